import { describe, expect, test } from 'vitest';
import {
  type AggregateCall,
  BIGINT,
  batchOf,
  CHUNK_ROWS,
  type Comparison,
  columnOf,
  columnRef,
  constant,
  DEFAULT_SETTINGS,
  DOUBLE,
  type Expr,
  INTEGER,
  LIMITS,
  numericType,
  type Operation,
  TEXT,
  type Value,
} from '../core/index.ts';
import * as sql from '../scalar/index.ts';
import { describeScan } from './index.ts';
import { StoredTable } from './testing/stored-table.ts';

const PATHS = ['auto', 'slices', 'rows'] as const;
const [a, b] = [columnRef(INTEGER, 0), columnRef(INTEGER, 1)];
const position: Expr = { kind: 'position', type: BIGINT };
const countAll = sql.aggregateCall('count', [], {});

const number = (value: number): Expr => sql.numberLiteral(String(value));
const is = (left: Expr, op: Comparison, value: number): Expr => sql.compare(op, left, number(value));
const call = (name: string, operand: Expr): AggregateCall => sql.aggregateCall(name, [operand], {});
const totals = (aggregates: AggregateCall[], keys: Expr[] = []): Operation => ({ kind: 'aggregate', keys, aggregates });
const select = (outputs: Expr[], limit: number | null = null): Operation => ({ kind: 'rows', outputs, limit });

function integers(rowCount: number, ...columns: ((row: number) => number)[]) {
  const rows = Array.from({ length: rowCount }, (_, row) => columns.map((value) => BigInt(value(row))));
  return batchOf(
    columns.map(() => INTEGER),
    rows,
  );
}

const text = (rows: Value[][]): string[] => rows.map((row) => row.map(String).join(' '));

describe.each(PATHS)('path = %s', (path) => {
  test('reads the live rows of a window, up to a limit, with their positions', () => {
    const batch = integers(2 * CHUNK_ROWS + 9, (row) => row);
    const table = new StoredTable([
      { batch, deleted: [CHUNK_ROWS + 1], window: [CHUNK_ROWS, 2 * CHUNK_ROWS] },
      { batch, window: [2 * CHUNK_ROWS, 3 * CHUNK_ROWS] },
    ]);
    expect(table.scan([], totals([countAll]), { path })).toEqual([[BigInt(CHUNK_ROWS - 1 + 9)]]);
    expect(text(table.scan([], select([a], 2), { path }))).toEqual(['65536', '65538']);
    expect(text(table.scan([is(a, '>', 131_070)], select([a, position], 2), { path }))).toEqual([
      '131071 131071',
      `131072 ${LIMITS.segmentRows + 131_072}`,
    ]);
  });

  test('stops opening segments at the limit', () => {
    const batch = integers(3, (row) => row);
    const table = new StoredTable([{ batch }, { batch }, { batch }]);
    expect(table.scan([], select([a], 4), { path })).toHaveLength(4);
    expect(table.counters.segmentsRead).toBe(2);
  });

  test('an older segment reads a newer column as its default', () => {
    const parts = [{ batch: integers(3, (row) => row) }, { batch: integers(2, () => 9, Number) }];
    const table = new StoredTable(parts, { 1: constant(INTEGER, 1n) });
    const rows = table.scan([is(b, '>', 0)], totals([call('sum', sql.operator('*', a, b))], [b]), { path });
    expect(text(rows)).toEqual(['1 12']);
  });

  test('a row that is deleted or filtered out raises no error, and a selected one does', () => {
    const batch = integers(4000, (row) => (row % 5) - 2, Number);
    const zeros = Array.from({ length: 800 }, (_, index) => 5 * index + 2);
    const quotient = sql.operator('/', number(10), a);
    const [whole, thinned] = [new StoredTable([{ batch }]), new StoredTable([{ batch, deleted: zeros }])];
    const count = (table: StoredTable, ...conditions: Expr[]) => table.scan(conditions, totals([countAll]), { path });

    expect(count(thinned, is(quotient, '>', 0))).toEqual([[1600n]]);
    expect(count(whole, is(a, '<>', 0), is(quotient, '>', 0))).toEqual([[1600n]]);
    expect(count(whole, sql.or([is(a, '=', 0), is(quotient, '>', 0)]))).toEqual([[2400n]]);
    expect(thinned.scan([], totals([], [quotient]), { path })).toEqual([[-10n], [-5n], [5n], [10n]]);
    expect(() => count(whole, is(quotient, '>', 0))).toThrow('division by zero');
  });

  test('a product overflows only if a selected row does', () => {
    const wide = columnRef(numericType(38, 0), 0);
    const table = new StoredTable([{ batch: batchOf([wide.type], [[3n], [10n ** 20n]]) }]);
    const squares = totals([call('sum', sql.operator('*', wide, wide))]);
    expect(table.scan([is(wide, '<', 4)], squares, { path })).toEqual([[9n]]);
    expect(() => table.scan([], squares, { path })).toThrow(expect.objectContaining({ code: '22003' }));
  });

  test('a star join probes keys, and labels the groups', () => {
    const keys = Array.from({ length: 3000 }, (_, index) => BigInt((index * 7919) % 20_000));
    const labels = keys.map((key) => (key % 2n ? 'odd' : 'even'));
    const set = columnOf(INTEGER, keys);
    const label: Expr = { kind: 'lookup', type: TEXT, operand: a, keys: set, values: columnOf(TEXT, labels) };
    const table = new StoredTable([{ batch: integers(100_000, (row) => row % 20_000) }]);
    const sum = (parity: bigint) => keys.filter((key) => key % 2n === parity).reduce((x, y) => x + 5n * y, 0n);
    expect(table.scan([sql.inSet(a, set)], totals([call('sum', a)], [label]), { path })).toEqual([
      ['even', sum(0n)],
      ['odd', sum(1n)],
    ]);
  });

  test('random() is drawn for each row, not for each value', () => {
    const table = new StoredTable([{ batch: integers(4000, (row) => row % 2) }]);
    const draw = sql.operator('+', a, sql.callFunction('random', []));
    expect(table.scan([], totals([], [draw]), { path }).length).toBeGreaterThan(2);
  });

  test('tests within tests take no exponential time', () => {
    let nested: Expr = a;
    for (let depth = 0; depth < 60; depth++) nested = sql.castTo(sql.compare('<', b, nested), INTEGER, 'explicit');
    const table = new StoredTable([
      {
        batch: integers(
          4000,
          () => 1,
          (row) => row % 2,
        ),
      },
    ]);
    expect(table.scan([], totals([call('sum', nested)]), { path })).toEqual([[2000n]]);
  });

  test('a checkpoint stops it', () => {
    const table = new StoredTable([{ batch: integers(10, Number) }]);
    table.checkpoint = () => {
      throw new Error('cancelled');
    };
    expect(() => table.scan([], totals([countAll]), { path })).toThrow('cancelled');
  });
});

test('a range is cached only when the cache is on, and then reads no slice', () => {
  const table = new StoredTable([{ batch: integers(5000, Number) }]);
  const run = (cache: boolean, low: number, high: number) => {
    const rows = table.scan([is(a, '>=', low), is(a, '<=', high)], totals([countAll]), { cache });
    expect(rows).toEqual([[BigInt(high - low + 1)]]);
    return [table.counters.cacheHits, table.counters.slicesRead];
  };
  expect([run(false, 101, 900), run(true, 101, 900), run(true, 101, 900), run(false, 101, 900)]).toEqual([
    [0, 13],
    [0, 13],
    [1, 0],
    [0, 13],
  ]);
  run(true, 801, 3000);
  expect(run(true, 101, 3000)).toEqual([1, 0]);
});

test('only the floats near a bound are read', () => {
  const rows = Array.from({ length: 50_000 }, (_, row) => [Math.sin(row)]);
  const table = new StoredTable([{ batch: batchOf([DOUBLE], rows) }]);
  const [[bound]] = rows.slice(3);
  const count = table.scan([sql.compare('>', columnRef(DOUBLE, 0), constant(DOUBLE, bound))], totals([countAll]));
  expect(count).toEqual([[BigInt(rows.filter(([value]) => value > bound).length)]]);
  expect(table.counters.rowsRefined).toBeGreaterThan(0);
  expect(table.counters.rowsRefined).toBeLessThan(50);
});

test('describeScan names the path of each condition and of the operation', () => {
  const quotient = sql.operator('/', a, b);
  const conditions = [
    is(a, '<', 3),
    sql.compare('<', a, b),
    is(sql.operator('%', a, number(7)), '=', 0),
    is(quotient, '=', 1),
  ];
  const paths = (operation: Operation, path = DEFAULT_SETTINGS.path) =>
    describeScan({ conditions, operation }, { ...DEFAULT_SETTINGS, path });
  const sums = totals([call('sum', sql.operator('*', a, b)), call('max', a)], [b]);
  expect(paths(sums)).toEqual({ conditions: ['slices', 'slices', 'slices', 'rows'], operation: 'slices' });
  expect(paths(sums, 'rows')).toEqual({ conditions: ['rows', 'rows', 'rows', 'rows'], operation: 'rows' });
  expect(paths(totals([call('sum', quotient)])).operation).toBe('rows');
});
