import type { Column } from '../core/index.ts';
import type { Address } from '../kernels/index.ts';
import type { StoredColumn } from './stored-column.ts';

/** Rows of a segment: a list, in any order, or `start` up to `end`. */
export type RowSelection = Uint32Array | { readonly start: number; readonly end: number };

/** One segment, open for reading. Whatever it hands out stays in memory until it is closed. */
export interface SegmentReader {
  /** Deleted rows included. */
  readonly rowCount: number;
  /** The size in memory of each slice and mask. */
  readonly sliceBytes: number;
  /** The rows that are not deleted. Null when none is. */
  live(): Address | null;
  /** By position in the table, below the read's `columnCount`. */
  column(position: number): StoredColumn;
  /** The rows' values, which outlive the reader. */
  decode(position: number, rows: RowSelection): Column;
  close(): void;
}
