import type { CodeRange, CodeSlices, Mask } from '../../bsi/index.ts';
import type { Value } from '../../core/index.ts';
import type { Address } from '../../kernels/index.ts';
import type { Grids } from './score/grid.ts';

export type KeyValue = Exclude<Value, null>;

/** A sort key that slices can bound. */
export interface Key {
  /** Null when this segment cannot. */
  open(grids: Grids): SegmentKey | null;
}

/** A key over one segment. */
export interface SegmentKey {
  /** The rows whose key is not NULL, or null for all. */
  readonly present: Address | null;
  /** The rows that bounds do not hold for, or null for none. */
  readonly unbounded: Address | null;
  /** Roughly what it takes to settle one row's key without bounds. */
  readonly rowCostNs: number;
  /** Roughly what `bound` takes for `rowCount` rows of a mask of this size. */
  passCostNs(tightness: number, sizeBytes: number, rowCount: number): number;
  /** Whether every bounded row that is not NULL comes after the value. Reads no slice. */
  trails(value: KeyValue): boolean;
  /**
   * Bounds the mask's rows, in scratch. A NULL row's code is 0. Each step of `tightness`, from 0, reads about one more
   * slice of each term.
   */
  bound(mask: Mask, tightness: number, checkpoint: () => void): Bound;
  /** A guess at the least tightness that could tell rows apart near the value. */
  tightnessNear(value: KeyValue): number;
  /** Past this, bounds get no tighter. */
  readonly mostTightness: number;
  readonly sieve: Sieve | null;
}

/** A way to rule rows out one at a time, more cheaply than the row path can. */
export interface Sieve {
  /** Roughly what it takes for a row. */
  rowCostNs(tightness: number): number;
  /**
   * The rows of the mask, none of which is NULL, that may trail neither the cutoff nor `limit` others. It tells rows apart
   * at least as well as a pass of this tightness would.
   */
  sift(mask: Mask, limit: number, cutoff: Value, tightness: number): Uint32Array;
}

/** A code for each row, which says how early its key could come at best. */
export interface Bound {
  readonly codes: CodeSlices;
  /** Whether greater codes come first. */
  readonly descending: boolean;
  /** The codes of the rows that may come before the value or, if `orTie`, no later than it. */
  reaching(value: KeyValue, orTie: boolean): CodeRange;
}
