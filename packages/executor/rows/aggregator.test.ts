import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  type AggregateCall,
  batchOf,
  columnRef,
  compareValues,
  DEFAULT_SETTINGS,
  DOUBLE,
  decodeMessage,
  encodeMessage,
  INTEGER,
  INTERVAL,
  numericType,
  ratioToDouble,
  rowsOf,
  type SqlType,
  type TaskContext,
  type Value,
  valuesOf,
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

test('a percentile of floats is the one that a sort finds', () => {
  const operand = columnRef(DOUBLE, 1);
  const value = fc.oneof(fc.integer({ min: -3, max: 3 }), fc.double(), fc.constantFrom(1 / 0, -1 / 0, Number.NaN));
  // Long runs of one value are counted rather than listed, and the two must add up.
  const part = fc.tuple(fc.array(fc.option(value), { minLength: 1 }), fc.constantFrom(1, 1, 400));
  const fractions = fc.constantFrom('0', '0.1', '0.5', '0.75', '0.999', '1');
  fc.assert(
    fc.property(
      fc.array(part, { minLength: 1, maxLength: 3 }),
      fractions,
      fc.boolean(),
      (given, fraction, descending) => {
        const parts = given.map(([values, times]) =>
          values.flatMap((one) => new Array<number | null>(times).fill(one)),
        );
        const sorted = parts.flat().flatMap((one) => (one === null ? [] : one + 0));
        sorted.sort((a, b) => compareValues(a, b) * (descending ? -1 : 1));
        const place = Number(fraction) * (sorted.length - 1);
        const [low, high] = [sorted[Math.floor(place)], sorted[Math.ceil(place)]];
        const discrete = sorted[Math.max(Math.ceil(Number(fraction) * sorted.length) - 1, 0)];
        const continuous = place % 1 === 0 ? low : low + (place % 1) * (high - low);
        const calls = ['percentile_disc', 'percentile_cont'].map((name) =>
          aggregateCall(name, [numberLiteral(fraction)], { within: { operand, descending } }),
        );
        const rows = parts.map((values) => values.map((one) => [0n, one]));
        expect(aggregate(DOUBLE, calls, rows)).toEqual([
          sorted.length > 0 ? [0n, discrete, continuous] : [0n, null, null],
        ]);
      },
    ),
    { seed: 1, numRuns: 150 },
  );
});

test("a percentile's memory follows its distinct values, not its rows", () => {
  const within = { operand: columnRef(INTEGER, 1), descending: false };
  const call = aggregateCall('percentile_disc', [numberLiteral('0.5')], { within });
  const node = new Aggregator(keys, [call], newContext({ ...DEFAULT_SETTINGS, queryMemoryBytes: 2 ** 20 }));
  const rows = Array.from({ length: 5000 }, (_, row) => [0n, BigInt(row)]);
  const input = inputOf(batchOf([INTEGER, INTEGER], rows));
  for (let batch = 0; batch < 200; batch++) node.add(input);
  expect(node.finish().flatMap(rowsOf)).toEqual([[0n, 2499n]]);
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

test('a partial may have more rows than groups', () => {
  const span = { months: 1, days: 2, microseconds: 3n };
  const sums = [aggregateCall('sum', [columnRef(INTERVAL, 1)])];
  const head = new Aggregator(keys, sums, newContext());
  head.merge(
    batchOf(
      [INTEGER, INTERVAL],
      [
        [7n, span],
        [7n, span],
      ],
    ),
  );
  const [{ columns }] = head.partials();
  expect(columns.map(valuesOf)).toEqual([[7n], [{ months: 2, days: 4, microseconds: 6n }]]);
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
