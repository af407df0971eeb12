import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BIGINT, batchOf, compareValues, rowsOf, type Value } from '../../core/index.ts';
import { compareDirected, GroupTable, numberColumn, sortedRows } from '../index.ts';
import { awkwardRows, columnsOfRows } from '../testing/index.ts';

const seeded = { seed: 1, numRuns: 150 };
const isSame = (a: readonly Value[], b: readonly Value[]): boolean =>
  a.every((value, at) => compareValues(value, b[at]) === 0);

test('a group table numbers and finds keys as a list of them would', () => {
  fc.assert(
    fc.property(awkwardRows, ({ types, rows }) => {
      const table = new GroupTable(types);
      const known: Value[][] = [];
      const idOf = (row: Value[]): number => known.findIndex((key) => isSame(key, row));
      const all = columnsOfRows({ types, rows });
      for (const part of [rows.slice(0, 3), rows.slice(3, 90), rows.slice(90)]) {
        expect([...table.find(all, rows.length)]).toEqual(rows.map(idOf));
        const ids = table.assign(columnsOfRows({ types, rows: part }), part.length);
        expect([...ids]).toEqual(part.map((row) => (idOf(row) < 0 ? known.push(row) - 1 : idOf(row))));
      }
      expect(rowsOf({ rowCount: table.size, columns: table.keys() }).map(idOf)).toEqual([...known.keys()]);
    }),
    seeded,
  );
});

test('a group table keeps its keys as it grows', () => {
  const values = new Float64Array(50_000).map((_, row) => (row % 30_000) * 2 ** 33 - 1e12);
  const table = new GroupTable([BIGINT]);
  const ids = table.assign([numberColumn(BIGINT, values, null)], values.length);
  expect(ids.every((id, row) => id === row % 30_000)).toBe(true);
});

test('a group table keeps its ids while ranges of small keys grow, and when they outgrow an array', () => {
  const cell = (reach: number) => fc.option(fc.bigInt(BigInt(-reach), BigInt(reach)), { freq: 20 });
  const batch = fc
    .constantFrom(1, 2, 3, 5, 8, 1000)
    .chain((reach) => fc.array(fc.tuple(cell(reach), cell(2)), { size: 'large' }));
  const origins = fc.constantFrom(0n, 2n ** 53n - 9n);
  fc.assert(
    fc.property(fc.array(fc.tuple(batch, fc.boolean())), origins, (steps, origin) => {
      const table = new GroupTable([BIGINT, BIGINT]);
      const known = new Map<string, number>();
      for (const [rows, adding] of steps) {
        const keys = rows.map(([a, b]) => [a === null ? null : origin + a, b]);
        const { columns } = batchOf([BIGINT, BIGINT], keys);
        const ids = adding ? table.assign(columns, rows.length) : table.find(columns, rows.length);
        if (adding) for (const key of keys.map(String)) known.set(key, known.get(key) ?? known.size);
        expect([...ids]).toEqual(keys.map((key) => known.get(String(key)) ?? -1));
      }
      expect(rowsOf({ rowCount: table.size, columns: table.keys() }).map(String)).toEqual([...known.keys()]);
    }),
    { ...seeded, numRuns: 60 },
  );
});

test('the radix sort gives the order of a stable comparison sort', () => {
  const direction = fc.record({ descending: fc.boolean(), nullsFirst: fc.boolean() });
  fc.assert(
    fc.property(awkwardRows, fc.tuple(direction, direction, direction), (input, directions) => {
      const { rows } = input;
      const keys = columnsOfRows(input).map((column, at) => ({ column, ...directions[at] }));
      const compare = (a: number, b: number): number =>
        keys.reduce((order, key, at) => order || compareDirected(rows[a][at], rows[b][at], key), 0);
      expect([...sortedRows(keys, rows.length)]).toEqual([...rows.keys()].sort(compare));
    }),
    seeded,
  );
});
