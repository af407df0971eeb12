import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  type AggregateCall,
  batchOf,
  columnRef,
  DEFAULT_SETTINGS,
  DOUBLE,
  decodeMessage,
  encodeMessage,
  INTEGER,
  numericType,
  ratioToDouble,
  rowsOf,
  type SqlType,
  type TaskContext,
  type Value,
  zeroCounters,
} from '../../core/index.ts';
import { aggregateCall, inputOf, numberLiteral } from '../../scalar/index.ts';
import { Aggregator, MemoryAccount, mergePartials } from './index.ts';

const newContext = (settings = DEFAULT_SETTINGS): TaskContext => ({
  settings,
  counters: zeroCounters(),
  checkpoint() {},
});
const keys = [columnRef(INTEGER, 0)];

/** Aggregates each part's (key, value) rows apart, as nodes do, and merges the partials in two steps. */
function aggregate(type: SqlType, aggregates: readonly AggregateCall[], parts: readonly Value[][][]): Value[][] {
  const partials = parts.flatMap((rows) => {
    const node = new Aggregator(keys, aggregates, newContext());
    node.add(inputOf(batchOf([INTEGER, type], rows)));
    return node.partials();
  });
  const head = new Aggregator(keys, aggregates, newContext());
  for (const partial of mergePartials({ kind: 'aggregate', keys, aggregates }, partials, newContext())) {
    head.merge(decodeMessage(encodeMessage(partial)));
  }
  return head.finish().flatMap(rowsOf);
}

function overOneGroup(name: string, type: SqlType, values: readonly Value[]): Value {
  return aggregate(type, [aggregateCall(name, [columnRef(type, 1)])], [values.map((value) => [0n, value])])[0][1];
}

const wideDoubles = fc.oneof(fc.double({ min: -1e100, max: 1e100, noNaN: true }), fc.constantFrom(0.1, -0.1, 1e16, -0));

test.each<[SqlType, fc.Arbitrary<Value>]>([
  [DOUBLE, wideDoubles],
  [DOUBLE, fc.constantFrom(0, -0, 1, 1 / 0, -1 / 0, Number.NaN)],
  [numericType(30, 2), fc.oneof(fc.bigInt(-9n, 9n), fc.bigInt(2n ** 52n, 2n ** 54n))],
])('no result over %o depends on the order or the split of the rows', (type, values) => {
  const operand = columnRef(type, 1);
  const calls = [
    ...['count', 'sum', 'avg', 'min', 'max', 'var_samp', 'stddev_pop'].flatMap((name) =>
      [false, true].map((distinct) => aggregateCall(name, [operand], { distinct })),
    ),
    aggregateCall('percentile_cont', [numberLiteral('0.4')], { within: { operand, descending: true } }),
  ];
  const parts = fc.array(fc.array(fc.tuple(fc.option(fc.bigInt(0n, 2n)), fc.option(values))), { maxLength: 4 });
  fc.assert(
    fc.property(parts, (split) => {
      expect(aggregate(type, calls, split)).toEqual(aggregate(type, calls, [split.flat().reverse()]));
    }),
    { seed: 1, numRuns: 40 },
  );
});

test('percentiles count every value, though values that seldom repeat are not hashed', () => {
  const operand = columnRef(INTEGER, 1);
  const within = { operand, descending: false };
  const calls = [
    aggregateCall('percentile_disc', [numberLiteral('0.25')], { within }),
    aggregateCall('mode', [], { within }),
  ];
  const part = (length: number, first: number): Value[][] =>
    Array.from({ length }, (_, row) => [BigInt(row % 2), BigInt(first + row)]);
  const parts = [part(40_000, 0), part(40_000, 30_000), [...part(2, 35_000), ...part(2, 35_000)], [[0n, null]]];
  const expected = [0n, 1n].map((key) => {
    const values = parts.flat().flatMap(([group, value]) => (group === key && value !== null ? [Number(value)] : []));
    values.sort((a, b) => a - b);
    return [key, BigInt(values[Math.ceil(values.length / 4) - 1]), 35_000n + key];
  });
  expect(aggregate(INTEGER, calls, parts)).toEqual(expected);

  const whole = new Aggregator(keys, calls, newContext());
  for (const rows of parts) whole.add(inputOf(batchOf([INTEGER, INTEGER], rows)));
  expect(whole.finish().flatMap(rowsOf)).toEqual(expected);
});

/** A double as a whole number of 2^-1074, by doubling until it is whole. */
function units(value: number): bigint {
  let shift = 1074n;
  let scaled = value;
  for (; !Number.isInteger(scaled); shift--) scaled *= 2;
  return BigInt(scaled) << shift;
}

test('a float sum and variance are the exact ones, rounded once', () => {
  fc.assert(
    fc.property(fc.array(wideDoubles, { minLength: 1, maxLength: 40, size: 'max' }), (values) => {
      const count = BigInt(values.length);
      const sum = values.reduce((total, value) => total + units(value), 0n);
      const squares = values.reduce((total, value) => total + units(value) ** 2n, 0n);
      expect((overOneGroup('sum', DOUBLE, values) as number) + 0).toBe(ratioToDouble(sum, 2n ** 1074n));
      expect(overOneGroup('var_pop', DOUBLE, values)).toBe(
        ratioToDouble(count * squares - sum * sum, (count ** 2n) << 2148n),
      );
    }),
    { seed: 1, numRuns: 100 },
  );
});

test('a sum overflows only if the whole of it does', () => {
  const [widest, greatest] = [numericType(38, 0), 10n ** 38n - 1n];
  expect(overOneGroup('sum', DOUBLE, [1e308, 1e308, -1e308])).toBe(1e308);
  expect(overOneGroup('sum', widest, [greatest, greatest, -greatest])).toBe(greatest);
  expect(() => overOneGroup('sum', DOUBLE, [1e308, 1e308])).toThrow(/overflow/);
  expect(() => overOneGroup('sum', widest, [greatest, 1n])).toThrow(/out of range/);
});

test("a query's operators share one budget, and no other query's", () => {
  const [context, other] = [1, 2].map(() => newContext({ ...DEFAULT_SETTINGS, queryMemoryBytes: 2048 }));
  const [join, sort] = ['a join', 'a sort'].map((purpose) => new MemoryAccount(context, purpose));
  join.grow(1500);
  new MemoryAccount(other, 'a sort').grow(1500);
  expect(() => sort.grow(1500)).toThrow(/a sort needs more than this query's memory budget of 2 KiB/);
  join.release();
  sort.grow(1500);
});
