/**
 * Wide sums over columns that lie on several nodes. `wide-sums` finds them in a scan and rewrites it to read each as a
 * derived column, and `placement` says which site computes what. The rest runs on threads: a mapper adds up its own
 * terms, reducers add the partials, and the total becomes a pack for the ordinary scan to read. A ranking then fetches
 * its best rows only. Nothing here does I/O or knows the route. See docs/slice-mapping.md.
 */
export type { MapWork } from './map-terms.ts';
export { dealGroups, type Parcel, parcelBytes } from './parcel.ts';
export { leadingSlices, type Placement, placeSums, type Round } from './placement.ts';
export { type Gathered, Shortlist, shortlistLength } from './shortlist.ts';
export { PASSING_COLUMN, type Rewrite, type Rewrites, rewritesOf } from './wide-sums.ts';
export { runShuffleWork, type ShuffleOutputs, type ShuffleWork } from './work.ts';
