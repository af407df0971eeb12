import {
  type Column,
  columnBytes,
  columnOf,
  concatColumns,
  sliceColumn,
  takeColumn,
  trimColumn,
  valueAt,
} from './column.ts';
import type { SqlType } from './types.ts';
import type { Value } from './value.ts';

/** Rows held as columns of equal length. It may have rows and no columns. */
export interface Batch {
  readonly rowCount: number;
  readonly columns: readonly Column[];
}

export function batchOf(types: readonly SqlType[], rows: readonly (readonly Value[])[]): Batch {
  const columns = types.map((type, index) =>
    columnOf(
      type,
      rows.map((row) => row[index]),
    ),
  );
  return { rowCount: rows.length, columns };
}

export function rowsOf(batch: Batch): Value[][] {
  return Array.from({ length: batch.rowCount }, (_, row) => batch.columns.map((column) => valueAt(column, row)));
}

export function takeBatch(batch: Batch, rows: Uint32Array): Batch {
  return { rowCount: rows.length, columns: batch.columns.map((column) => takeColumn(column, rows)) };
}

/** Rows `start` up to `end`; both are clipped to the batch. */
export function sliceBatch(batch: Batch, start: number, end: number): Batch {
  const last = Math.min(end, batch.rowCount);
  const first = Math.min(start, last);
  return { rowCount: last - first, columns: batch.columns.map((column) => sliceColumn(column, first, last)) };
}

/** Drops unused dictionary entries from each column. */
export function trimBatch({ rowCount, columns }: Batch): Batch {
  return { rowCount, columns: columns.map(trimColumn) };
}

/** Joins one or more batches of the same types end to end. */
export function concatBatches(parts: readonly Batch[]): Batch {
  return {
    rowCount: parts.reduce((total, part) => total + part.rowCount, 0),
    columns: parts[0].columns.map((_, index) => concatColumns(parts.map((part) => part.columns[index]))),
  };
}

export function batchBytes(batch: Batch): number {
  return batch.columns.reduce((total, column) => total + columnBytes(column), 0);
}
