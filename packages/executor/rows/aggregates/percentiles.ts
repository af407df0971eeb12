/** Percentiles of numbers, which are selected and never sorted. */
import type { AggregateCall, Column, NumberColumn } from '../../../core/index.ts';
import { numberColumn } from '../../../scalar/index.ts';
import type { Tally } from './tally.ts';

export interface NumberTally extends Tally {
  readonly values: NumberColumn;
}

/** Every group's values, side by side. */
interface Runs {
  /** Where each group's values end, which is where the next group's start. */
  readonly ends: Uint32Array;
  readonly values: Float64Array;
  readonly counts: Float64Array | null;
}

export function numberPercentiles(
  { name, type }: AggregateCall,
  { fraction, descending }: { readonly fraction: number; readonly descending: boolean },
  tallies: readonly NumberTally[],
  groupCount: number,
): Column {
  const runs = runsOf(tallies, groupCount);
  const [results, nulls] = [new Float64Array(groupCount), new Uint8Array(groupCount)];
  for (let group = 0, start = 0; group < groupCount; start = runs.ends[group++]) {
    const end = runs.ends[group];
    const total = countOf(runs, start, end);
    nulls[group] = Number(total === 0);
    if (total === 0) continue;
    const place = name === 'percentile_cont' ? fraction * (total - 1) : Math.max(Math.ceil(fraction * total) - 1, 0);
    const [lower, upper] = select(runs, start, end, descending ? total - 1 - Math.ceil(place) : Math.floor(place));
    if (place % 1 === 0) results[group] = lower;
    else results[group] = descending ? upper + (place % 1) * (lower - upper) : lower + (place % 1) * (upper - lower);
  }
  return numberColumn(type, results, nulls.includes(1) ? nulls : null);
}

/** A counting sort by group, which leaves out NULLs. */
function runsOf(tallies: readonly NumberTally[], groupCount: number): Runs {
  const places = new Uint32Array(groupCount + 1);
  for (const tally of tallies) countByGroup(tally, places.subarray(1));
  for (let group = 0; group < groupCount; group++) places[group + 1] += places[group];
  const length = places[groupCount];
  const isCounted = tallies.some(({ counts }) => counts !== null && counts.length > 0);
  const runs = { ends: places, values: new Float64Array(length), counts: isCounted ? new Float64Array(length) : null };
  for (const tally of tallies) deal(tally, runs);
  return runs;
}

function countByGroup({ groups, values: { nulls } }: NumberTally, lengths: Uint32Array): void {
  for (let row = 0; row < groups.length; row++) if (nulls === null || nulls[row] === 0) lengths[groups[row]]++;
}

function deal({ groups, values: { values, nulls }, counts }: NumberTally, runs: Runs): void {
  for (let row = 0; row < groups.length; row++) {
    if (nulls !== null && nulls[row] !== 0) continue;
    const at = runs.ends[groups[row]]++;
    runs.values[at] = values[row];
    if (runs.counts) runs.counts[at] = counts ? counts[row] : 1;
  }
}

function countOf({ counts }: Runs, start: number, end: number): number {
  if (!counts) return end - start;
  let total = 0;
  for (let at = start; at < end; at++) total += counts[at];
  return total;
}

/**
 * The value of a rank, from 0, and that of the next. Each round keeps the side of a random pivot that has the rank, and
 * overwrites the run with it. NaN is on neither side of any number, and comes last.
 */
function select(runs: Runs, start: number, last: number, wanted: number): [number, number] {
  const { values } = runs;
  let [end, rank] = [keepNumbers(runs, start, last), wanted];
  let next = Number.NaN;
  while (start < end) {
    const pivot = values[start + Math.floor(Math.random() * (end - start))];
    const [below, through] = countAround(runs, start, end, pivot);
    if (rank < below) {
      [end, next] = [keepSide(runs, start, end, pivot, -1), pivot];
    } else if (rank + 1 < through) {
      return [pivot, pivot];
    } else {
      end = keepSide(runs, start, end, pivot, 1);
      if (rank < through) return [pivot, start < end ? leastOf(values, start, end) : next];
      rank -= through;
    }
  }
  return [Number.NaN, Number.NaN];
}

/** How many values are below the pivot, and how many are not above it. */
function countAround({ values, counts }: Runs, start: number, end: number, pivot: number): [number, number] {
  let [below, through] = [0, 0];
  for (let at = start; at < end; at++) {
    const count = counts ? counts[at] : 1;
    below += count * Number(values[at] < pivot);
    through += count * Number(values[at] <= pivot);
  }
  return [below, through];
}

/** Keeps the values above the pivot for 1, and below it for -1, without a branch on them. Returns their end. */
function keepSide({ values, counts }: Runs, start: number, end: number, pivot: number, side: 1 | -1): number {
  let kept = start;
  for (let at = start; at < end; at++) {
    const value = values[at];
    values[kept] = value;
    if (counts) counts[kept] = counts[at];
    kept += Number(side * value > side * pivot);
  }
  return kept;
}

function keepNumbers({ values, counts }: Runs, start: number, end: number): number {
  let kept = start;
  for (let at = start; at < end; at++) {
    if (Number.isNaN(values[at])) continue;
    if (counts) counts[kept] = counts[at];
    values[kept++] = values[at];
  }
  return kept;
}

function leastOf(values: Float64Array, start: number, end: number): number {
  let least = values[start];
  for (let at = start + 1; at < end; at++) if (values[at] < least) least = values[at];
  return least;
}
