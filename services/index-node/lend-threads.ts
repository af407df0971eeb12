import { CHUNK_ROWS, type SegmentRead } from '../../packages/core/index.ts';

/** A smaller part would not repay waking a thread, and setting the scan up there. */
const LEAST_PART_NS = 400_000;

/**
 * Cuts the segments of a short task into windows for the `spare` threads, which it would otherwise leave idle. Each of
 * those reads the segment's slices into its own pool. A segment's first window stays at its home. `rowCostNs` is asked
 * only if there is something to cut.
 */
export function lendThreads(
  shares: readonly SegmentRead[][],
  spare: readonly number[],
  rowCostNs: (enoughNs: number) => number,
): readonly SegmentRead[][] {
  const segments = shares.flat();
  const threadCount = spare.length + shares.filter((share) => share.length > 0).length;
  const shareRows = segments.reduce((total, { rowCount }) => total + rowCount, 0) / threadCount;
  const mostParts = ({ rowCount, window }: SegmentRead): number =>
    window ? 1 : Math.min(Math.floor(rowCount / shareRows), Math.round(rowCount / CHUNK_ROWS));
  if (segments.every((segment) => mostParts(segment) < 2)) return shares;

  const costNs = rowCostNs(LEAST_PART_NS / shareRows);
  const lent = shares.map((): SegmentRead[] => []);
  const free = [...spare];
  for (const [home, share] of shares.entries()) {
    for (const segment of share) {
      const worthParts = Math.floor((segment.rowCount * costNs) / LEAST_PART_NS);
      const helpers = free.splice(0, Math.min(mostParts(segment), worthParts) - 1);
      if (helpers.length === 0) lent[home].push(segment);
      else for (const [at, part] of cut(segment, helpers.length + 1).entries()) lent[[home, ...helpers][at]].push(part);
    }
  }
  return lent;
}

function cut(segment: SegmentRead, count: number): SegmentRead[] {
  const { rowCount } = segment;
  const edge = (at: number): number =>
    at === count ? rowCount : Math.round((at * rowCount) / count / CHUNK_ROWS) * CHUNK_ROWS;
  return Array.from({ length: count }, (_, at) => ({ ...segment, window: [edge(at), edge(at + 1)] }));
}
