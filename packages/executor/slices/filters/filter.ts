import { clearMask, keepRows, type Mask } from '../../../bsi/index.ts';
import type { Expr } from '../../../core/index.ts';
import type { StoredColumn } from '../../../storage/index.ts';
import type { SegmentScan } from '../segment-scan.ts';

export type Path = 'slices' | 'rows';

/** A plan for finding the rows where a predicate is true. It serves every segment of a scan. */
export interface Filter {
  readonly predicate: Expr;
  readonly path: Path;
  bind(segment: SegmentScan): BoundFilter;
}

/** A filter on one segment, with the estimates by which it is ordered among others. */
export interface BoundFilter {
  /** The share of rows that pass. */
  readonly selectivity: number;
  /** Cycles for each row. */
  readonly cost: number;
  /** Clears the rows that do not pass, of the `rowCount` in the mask. It never evaluates a row outside it. */
  narrow(mask: Mask, rowCount: number): void;
}

export const KEEP_ALL: BoundFilter = { selectivity: 1, cost: 0, narrow: () => {} };
export const KEEP_NONE: BoundFilter = { selectivity: 0, cost: 0, narrow: clearMask };

export function dropNulls(mask: Mask, column: StoredColumn): void {
  const notNull = column.notNull();
  if (notNull !== null) keepRows(mask, notNull);
}
