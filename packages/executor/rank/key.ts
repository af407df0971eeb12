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
  /** Roughly what `bound` takes over a mask of this size. */
  passCostNs(sizeBytes: number): number;
  /** Whether every bounded row that is not NULL comes after the value. Reads no slice. */
  trails(value: KeyValue): boolean;
  /** Bounds the mask's rows, in scratch. A NULL row's code is 0. */
  bound(mask: Mask, checkpoint: () => void): Bound;
  /** Makes later bounds read about this many more slices of each term. False when they are as tight as they get. */
  tighten(slices: number): boolean;
  readonly sieve: Sieve | null;
}

/** Drops rows, none of them NULL, that trail the cutoff or `limit` others, by means cheaper than the row path. */
export type Sieve = (rows: Uint32Array, limit: number, cutoff: Value, checkpoint: () => void) => Uint32Array;

/** A code for each row, which says how early its key could come at best. */
export interface Bound {
  readonly codes: CodeSlices;
  /** Whether greater codes come first. */
  readonly descending: boolean;
  /** The codes of the rows that may come before the value or, if `orTie`, no later than it. */
  reaching(value: KeyValue, orTie: boolean): CodeRange;
}
