import { describe, expect, test } from 'vitest';
import {
  BIGINT,
  type Column,
  columnOf,
  columnRef,
  constant,
  DEFAULT_SETTINGS,
  DOUBLE,
  type Expr,
  INTEGER,
  LIMITS,
  type SortKey,
  TEXT,
  vectorType,
} from '../../core/index.ts';
import { below, seededRandom } from '../../kernels/testing/index.ts';
import * as sql from '../../scalar/index.ts';
import { StoredTable } from '../testing/stored-table.ts';
import { rankPath } from './index.ts';

const SEGMENT_ROWS = 70_000;
const LIMIT = 10;
const VECTOR = vectorType(16);
const random = seededRandom(7);

const numbers = (type: Column['type'], make: (row: number) => number, length = SEGMENT_ROWS): Column =>
  sql.numberColumn(
    type,
    Float64Array.from({ length }, (_, row) => make(row)),
    null,
  );
const four = <T>(make: (index: number) => T): T[] => [0, 1, 2, 3].map(make);

function segment(ordinal: number): Column[] {
  const sparse = numbers(INTEGER, () => below(random, 1000));
  return [
    ...four(() => numbers(INTEGER, () => below(random, 2 ** 24))),
    ...four(() => numbers(BIGINT, () => Math.floor(Math.min(2 ** 24, 100 * random() ** -1.5)))),
    ...four(() => numbers(INTEGER, () => below(random, 2))),
    ...four(() => numbers(DOUBLE, () => random() + random() + random())),
    { ...sparse, nulls: Uint8Array.from({ length: SEGMENT_ROWS }, () => below(random, 2)) },
    numbers(BIGINT, (row) => ordinal * SEGMENT_ROWS + row),
    columnOf(
      TEXT,
      Array.from({ length: SEGMENT_ROWS }, () => 'abc'[below(random, 3)]),
    ),
    {
      form: 'vectors',
      type: VECTOR,
      length: SEGMENT_ROWS,
      nulls: null,
      dimensions: 16,
      values: Float32Array.from({ length: 16 * SEGMENT_ROWS }, random),
    },
  ];
}

const segments = [0, 1].map(segment);
const table = new StoredTable(segments.map((columns) => ({ batch: { rowCount: SEGMENT_ROWS, columns } })));
const column = (index: number): Expr => columnRef(segments[0][index].type, index);
const [UNIFORM, SKEWED, TIED, FLOATS] = four((group) => four((index) => column(4 * group + index)));
const [SPARSE, SERIAL, LETTER, EMBEDDING] = four((index) => column(16 + index));

const sum = (terms: Expr[]): Expr => sql.sumOf(terms.map((operand) => ({ negated: false, operand })));
const number = (value: number): Expr => sql.numberLiteral(String(value));
const weighted = (columns: Expr[]): Expr =>
  sum(columns.map((expr, i) => sql.operator('*', number(101 + 237 * i), expr)));
const gaps = (columns: Expr[], centre: number): Expr[] =>
  columns.map((expr) => sql.operator('-', expr, number(centre)));
const manhattan = (columns: Expr[], centre: number): Expr =>
  sum(gaps(columns, centre).map((gap) => sql.callFunction('abs', [gap])));
const euclidean = (columns: Expr[], centre: number): Expr =>
  sql.callFunction('sqrt', [sum(gaps(columns, centre).map((gap) => sql.operator('^', gap, number(2))))]);
const up = (expr: Expr): SortKey => ({ expr, descending: false, nullsFirst: false });
const down = (expr: Expr): SortKey => ({ expr, descending: true, nullsFirst: true });

function rank(stored: StoredTable, order: SortKey[], path: 'auto' | 'rows' | 'slices' = 'auto'): string {
  return stored.scan([], { kind: 'rank', order, limit: LIMIT, outputs: [] }, { path }).join('\n');
}

describe('bounds leave under one row in twenty to refine', () => {
  test.each<[string, SortKey[]]>([
    ['a weighted sum', [down(weighted(UNIFORM))]],
    ['the top of a skewed sum', [down(weighted(SKEWED))]],
    ['the bottom of a skewed sum', [up(weighted(SKEWED))]],
    ['a heavily tied sum', [down(weighted(TIED.slice(2)))]],
    ['a sum of floats', [up(weighted(FLOATS))]],
    ['a sum that is half NULL, first', [down(weighted([SPARSE, UNIFORM[0]]))]],
    ['a sum that is half NULL, last', [up(weighted([SPARSE, UNIFORM[0]]))]],
    ['Manhattan distance', [up(manhattan(UNIFORM, 5_000_000))]],
    ['tied Manhattan distance', [up(manhattan(TIED.slice(2), 0.3))]],
    ['Euclidean distance among floats', [up(euclidean(FLOATS, 1.2))]],
    ['Euclidean distance among outliers', [up(euclidean(SKEWED, 300))]],
    ['tied Euclidean distance', [up(euclidean(TIED.slice(2), 1))]],
    ['the nearer of two points', [up(sql.callFunction('least', [manhattan(FLOATS, 0.5), manhattan(FLOATS, 2)]))]],
    ['tied columns, then a sum', [up(LETTER), down(TIED[0]), up(weighted(UNIFORM))]],
    ['a column that rises with storage order', [down(SERIAL)]],
    [
      'distance between vectors',
      [up(sql.operator('<->', EMBEDDING, constant(VECTOR, new Float32Array(16).fill(0.3))))],
    ],
  ])('for %s', (_, order) => {
    const ranked = rank(table, order);
    expect(table.counters.rowsRefined).toBeLessThan((2 * SEGMENT_ROWS) / 20);
    expect(ranked).toBe(rank(table, order, 'rows'));
  });
});

test('the few rows that a filter leaves are sifted, and no slice of the key is read whole', () => {
  const conditions = [sql.operator('<', SERIAL, number(100))];
  const operation = { kind: 'rank', order: [down(weighted(UNIFORM))], limit: LIMIT, outputs: [] } as const;
  const ranked = table.scan(conditions, operation, { path: 'auto' });
  expect(table.counters.rowsRefined).toBeLessThan(2 * LIMIT);
  expect(table.counters.slicesRead).toBeLessThanOrEqual(2 * Math.ceil(Math.log2(SEGMENT_ROWS)));
  expect(ranked).toEqual(table.scan(conditions, operation, { path: 'rows' }));
});

test('a segment that cannot reach the cutoff has no slice read', () => {
  rank(table, [up(SERIAL)]);
  expect(table.counters).toMatchObject({ slicesRead: Math.ceil(Math.log2(SEGMENT_ROWS)), rowsRefined: LIMIT });
});

test('a sum of as many terms as SQL allows', () => {
  const columns = Array.from({ length: LIMITS.sumTerms }, () => numbers(INTEGER, () => below(random, 16), 300));
  const wide = new StoredTable([{ batch: { rowCount: 300, columns } }]);
  const order = [down(weighted(columns.map((_, index) => columnRef(INTEGER, index))))];
  const ranked = rank(wide, order, 'slices');
  expect(wide.counters.rowsRefined).toBeLessThan(100);
  expect(ranked).toBe(rank(wide, order, 'rows'));
});

test('what has no bound is left to the rows, and so are its errors', () => {
  const root = [up(sql.callFunction('sqrt', [sql.operator('-', UNIFORM[0], number(1000))]))];
  for (const order of [root, [up(sql.operator('*', FLOATS[0], FLOATS[1]))], [up(EMBEDDING)]]) {
    expect(rankPath(order, DEFAULT_SETTINGS)).toBe('rows');
  }
  expect(rankPath([up(SERIAL)], { ...DEFAULT_SETTINGS, path: 'rows' })).toBe('rows');
  expect(() => rank(table, root)).toThrow(/square root/);
  expect(() => rank(table, [up(sql.operator('*', FLOATS[0], constant(DOUBLE, 1e308)))])).toThrow(/range|overflow/);
});
