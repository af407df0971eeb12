import { type Column, concatColumns } from '../../../core/index.ts';

/** Values, with the group of each and how often it came. Any of the values may be NULL, with a count of 0. */
export interface Tally {
  readonly groups: Uint32Array;
  readonly values: Column;
  /** Null if each came once. */
  readonly counts: Float64Array | null;
}

export interface CountedTally extends Tally {
  readonly counts: Float64Array;
}

export function joinTallies(tallies: readonly Tally[]): CountedTally {
  const values = concatColumns(tallies.map((tally) => tally.values));
  const [groups, counts] = [new Uint32Array(values.length), new Float64Array(values.length)];
  let start = 0;
  for (const tally of tallies) {
    groups.set(tally.groups, start);
    if (tally.counts) counts.set(tally.counts, start);
    else counts.fill(1, start, start + tally.groups.length);
    start += tally.groups.length;
  }
  return { groups, values, counts };
}
