import { sliceColumn } from '../../core/index.ts';
import type { Piece, SourceColumn, TypedColumn } from '../source.ts';
import { jsonAt } from './cast.ts';

export const PIECE_ROWS = 2 ** 16;

/** Rows `start` up to `end`, sharing the column's arrays. */
export function sliceTyped(column: TypedColumn, start: number, end: number): TypedColumn {
  if (column.form !== 'lists') return sliceColumn(column, start, end);
  const [first, last] = [column.offsets[start], column.offsets[end]];
  return {
    form: 'lists',
    length: end - start,
    nulls: column.nulls?.subarray(start, end) ?? null,
    offsets: column.offsets.subarray(start, end + 1).map((offset) => offset - first),
    items: sliceTyped(column.items, first, last),
  };
}

/** A row set aside from such a piece is written as a JSON object. */
export function typedPiece(
  names: readonly SourceColumn[],
  columns: readonly (TypedColumn | undefined)[],
  { firstRow, rowCount, fraction }: { firstRow: number; rowCount: number; fraction: number },
): Piece {
  const members = (row: number): string[] =>
    columns.flatMap((column, index) => (column ? `${JSON.stringify(names[index].name)}:${jsonAt(column, row)}` : []));
  return {
    rowCount,
    columns,
    badRows: [],
    fraction,
    lineOf: (row) => firstRow + row + 1,
    textOf: (row) => `{${members(row)}}`,
  };
}
