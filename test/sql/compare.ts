import { type Field, isFloat } from '../../packages/core/index.ts';
import type { Cell } from '../support/index.ts';

/** PostgreSQL gives `avg` and the variances as numerics, to 16 digits or so. */
const TOLERANCE = 1e-11;

type Comparable = string | number | null;

/** Trailing zeros are dropped: each numeric in PostgreSQL has its own scale, and here each column does. */
function comparable(cell: Cell, { type }: Field): Comparable {
  if (cell !== null && isFloat(type)) return Number(cell) + 0;
  return cell?.includes('.') && type.kind === 'numeric' ? cell.replace(/\.?0*$/, '') : cell;
}

function sameCell(a: Comparable, b: Comparable): boolean {
  if (typeof a !== 'number' || typeof b !== 'number') return a === b;
  return Object.is(a, b) || (Number.isFinite(b) && Math.abs(a - b) <= TOLERANCE * Math.abs(b));
}

function sorted(rows: Comparable[][]): Comparable[][] {
  const keyOf = (row: Comparable[]): string =>
    JSON.stringify(row.map((cell) => (typeof cell === 'number' ? String(Math.fround(cell)) : cell))) + row.join();
  const keyed = rows.map((row) => ({ row, key: keyOf(row) }));
  return keyed.sort((a, b) => (a.key < b.key ? -1 : Number(a.key > b.key))).map(({ row }) => row);
}

/** The first way in which our rows differ from the expected ones, or null. */
export function difference(
  fields: readonly Field[],
  ours: Cell[][],
  expected: Cell[][],
  isOrdered: boolean,
): string | null {
  if (ours.length !== expected.length) return `${ours.length} rows, expected ${expected.length}`;
  const [got, wanted] = [ours, expected]
    .map((rows) => rows.map((row) => row.map((cell, index) => comparable(cell, fields[index]))))
    .map((rows) => (isOrdered ? rows : sorted(rows)));
  const at = got.findIndex((row, index) => row.some((cell, column) => !sameCell(cell, wanted[index][column])));
  return at < 0 ? null : `row ${at} is ${got[at].map(String).join('|')}, expected ${wanted[at].map(String).join('|')}`;
}
