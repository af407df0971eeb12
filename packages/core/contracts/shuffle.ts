import type { NodeAddress } from './node-api.ts';
import type { Settings } from './settings.ts';

/** How partial sums are brought together. See docs/slice-mapping.md. */
export interface ShuffleMethod {
  readonly strategy: Exclude<Settings['aggregation'], 'auto'>;
  /** For `slice_map`: the slices in a depth group, which is g, and how many sites share out the groups. */
  readonly groupSlices: number;
  readonly reducerCount: number;
}

/** How one segment's wide sums are to be added up where their columns are. */
export interface SegmentShuffle extends ShuffleMethod {
  /** The nodes that take part. Site 0 is the final reducer, which is sent the scan. */
  readonly sites: readonly NodeAddress[];
  /** For each pack of the read, the site that reads it. */
  readonly packSites: readonly number[];
  /** Whether a ranking shuffles only the leading slices of its first key. */
  readonly leading: boolean;
  readonly estimatedBytes: number;
}

/** What one index node asks of another during a shuffle. Only they read it, so its shape is theirs. */
export interface ShuffleTask {
  readonly kind: 'shuffle';
  readonly call: unknown;
}

/** A derived column, which a shuffle makes for one scan of one segment, has a position from here up. */
export const FIRST_DERIVED_COLUMN = 2 ** 16;
