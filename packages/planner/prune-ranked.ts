import { compareValues, liveRowCount, type Segment, type SortKey, type Value } from '../core/index.ts';

/**
 * For a ranking that starts with a column, tests whether a segment has only rows that come too late. They do when another
 * segment, all of whose rows pass, has enough that come before them. On sorted data that leaves a segment or two.
 */
export function trailsOthers(
  segments: readonly Segment[],
  { expr, descending, nullsFirst }: SortKey,
  limit: number,
  allPass: (segment: Segment, ordinal: number) => boolean,
): (segment: Segment) => boolean {
  if (expr.kind !== 'column') return () => false;
  const isAfter = (a: Value, b: Value): boolean => compareValues(a, b) * (descending ? -1 : 1) > 0;
  let cutoff: Value = null;
  for (const [ordinal, segment] of segments.entries()) {
    const summary = segment.summaries.at(expr.index);
    const last = (descending ? summary?.min : summary?.max) ?? null;
    if (!summary || last === null || liveRowCount(segment) - summary.nullCount < limit) continue;
    if ((cutoff === null || isAfter(cutoff, last)) && allPass(segment, ordinal)) cutoff = last;
  }
  return ({ summaries }) => {
    const summary = summaries.at(expr.index);
    if (!summary || cutoff === null || (nullsFirst && summary.nullCount > 0)) return false;
    const first = descending ? summary.max : summary.min;
    return first !== null && isAfter(first, cutoff);
  };
}
