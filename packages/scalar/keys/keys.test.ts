import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BIGINT, compareValues, rowsOf, type Value } from '../../core/index.ts';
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
