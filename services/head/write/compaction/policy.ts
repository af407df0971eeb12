/** Which segments to rewrite as one. Pure: it reads only the catalog's description of a table. */
import { formatValue, LIMITS, liveRowCount, type Segment, type Table } from '../../../../packages/core/index.ts';

export interface Thresholds {
  /** The fewest segments that are worth a merge. */
  readonly segmentCount: number;
  /** The most of a merge that its largest segment may be. This bounds how often a row is rewritten. */
  readonly largestShare: number;
  /** A segment with this share of its rows deleted is rewritten, even alone. */
  readonly deadShare: number;
}

/** While a table is being written, whatever is merged now will soon be merged again. */
export const WHILE_BUSY: Thresholds = { segmentCount: 8, largestShare: 1 / 3, deadShare: 0.5 };
export const WHEN_IDLE: Thresholds = { segmentCount: 4, largestShare: 0.75, deadShare: 0.2 };

/** Rewriting a segment this small costs no more than opening it, so all such count as one size. */
const FLOOR_BYTES = 2 ** 16;
const MAX_SEGMENTS = 256;
/** Rows take more room while being built than when stored, and a merge must not be cut in two again. */
const MAX_BYTES = LIMITS.packBytes / 2;

export interface Compaction {
  /** Neighbours within one partition, in storage order. */
  readonly segments: readonly Segment[];
  readonly sizeBytes: number;
}

/** The rewrite that removes the most segments for each byte, or null. Those in `unmergeable` are only ever purged. */
export function chooseCompaction(
  table: Table,
  thresholds: Thresholds,
  unmergeable: ReadonlySet<string> = new Set(),
): Compaction | null {
  const rowBytes = table.columns.reduce(
    (total, { type }) => total + (type.kind === 'vector' ? 4 * type.dimensions : 1),
    0,
  );
  const liveBytes = (segment: Segment): number => {
    const storedBytes = segment.summaries.reduce((total, summary) => total + summary.sizeBytes, 0);
    return Math.max(storedBytes / segment.rowCount, rowBytes) * liveRowCount(segment);
  };
  let best: Compaction | null = null;
  let bestGain = 0;
  for (const neighbours of partitionsOf(table)) {
    if (neighbours.length < thresholds.segmentCount) continue;
    const sizes = neighbours.map(liveBytes);
    for (let start = 0; start < neighbours.length; start++) {
      let [rowCount, sizeBytes, weight, heaviest] = [0, 0, 0, 0];
      for (let end = start; end < Math.min(start + MAX_SEGMENTS, neighbours.length); end++) {
        rowCount += liveRowCount(neighbours[end]);
        sizeBytes += sizes[end];
        if (rowCount > table.layout.segmentRows || sizeBytes > MAX_BYTES || unmergeable.has(neighbours[end].id)) break;
        weight += Math.max(sizes[end], FLOOR_BYTES);
        heaviest = Math.max(heaviest, sizes[end], FLOOR_BYTES);
        const gain = (end - start) / weight;
        if (
          end - start + 1 < thresholds.segmentCount ||
          heaviest > weight * thresholds.largestShare ||
          gain <= bestGain
        )
          continue;
        [best, bestGain] = [{ segments: neighbours.slice(start, end + 1), sizeBytes }, gain];
      }
    }
  }
  if (best) return best;
  const hollow = table.segments.find(
    ({ deletes, rowCount }) => deletes && deletes.rowCount >= rowCount * thresholds.deadShare,
  );
  return hollow ? { segments: [hollow], sizeBytes: liveBytes(hollow) } : null;
}

/** A segment whose summary does not tell its partition, as for very long text, stands alone. */
function partitionsOf({ segments, layout, columns }: Table): (readonly Segment[])[] {
  if (layout.partitionBy.length === 0) return [segments];
  const partitions = new Map<string, Segment[]>();
  for (const segment of segments) {
    const values = layout.partitionBy.map((index) => {
      const { min, nullCount } = segment.summaries[index];
      if (nullCount === segment.rowCount) return null;
      return min === null ? [segment.id] : formatValue(columns[index].type, min);
    });
    const key = JSON.stringify(values);
    const partition = partitions.get(key) ?? [];
    partition.push(segment);
    partitions.set(key, partition);
  }
  return [...partitions.values()];
}
