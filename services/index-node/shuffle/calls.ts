/** What index nodes ask of each other during a shuffle. A change here needs a new `TASK_FORMAT`. */
import type { NodeAddress, SegmentRead } from '../../../packages/core/index.ts';
import type { Gathered, MapWork, Parcel } from '../../../packages/executor/index.ts';
import type { Edge } from '../../../packages/planner/index.ts';

/** A share, and the site that makes it. */
export interface Input extends Edge {
  readonly site: number;
}

export type SiteStep = {
  readonly step: number;
  /** Whether its first share is for the final sum, and so goes back with the answer. */
  readonly isLast: boolean;
} & (
  | { readonly kind: 'map'; readonly work: MapWork; readonly shareCount: number }
  | { readonly kind: 'reduce'; readonly inputs: readonly Input[]; readonly byGroup: boolean }
);

/** One site's steps in the shuffle of one sum. The call lasts until all that they make has been taken. */
export interface StepsCall {
  readonly kind: 'steps';
  /** New for each try, so that no try can meet another's parcels. */
  readonly roundId: string;
  readonly sites: readonly NodeAddress[];
  readonly site: number;
  /** With this site's packs only. */
  readonly read: SegmentRead;
  readonly groupSlices: number;
  /** Null unless the sum is a bound. */
  readonly keep: number | null;
  readonly steps: readonly SiteStep[];
}

export type Call =
  | StepsCall
  | ({ readonly kind: 'take'; readonly roundId: string } & Edge)
  | {
      readonly kind: 'gather';
      readonly read: SegmentRead;
      readonly columns: readonly number[];
      readonly rows: Uint32Array;
    };

export interface Answers {
  steps: readonly Parcel[];
  take: Parcel;
  gather: readonly Gathered[];
}
