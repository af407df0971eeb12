import { CHUNK_ROWS, type Expr, filesOf, type Scan, type SegmentRead } from '../../../packages/core/index.ts';
import type { QueryContext, Scatter, Whereabouts } from '../store.ts';
import { planShuffle, tableOf } from './plan-shuffle.ts';

/** About how many values one task of a `rows` scan returns at most. */
const WINDOW_CELLS = 2 ** 21;

/** A scan as work to scatter. Interactive queries and submitted jobs both make their tasks here. */
export function scanWork(
  scan: Scan,
  context: QueryContext,
  items: readonly SegmentRead[] = scan.segments,
): Scatter<SegmentRead, Scan> {
  const planned = (read: SegmentRead, where: Whereabouts): SegmentRead => {
    const plan = planShuffle(scan, read, where, context);
    return plan ? { ...read, shuffle: plan.shuffle } : read;
  };
  const table = items.length > 1 ? tableOf(items[0], context.state) : undefined;
  return {
    items,
    files: filesOf,
    segments: table && { table: table.id, read: (read) => read },
    task: (reads, where) => ({ ...scan, segments: reads.map((read) => planned(read, where)) }),
  };
}

/** Cuts the segments of a `rows` scan into reads whose answers are small enough to hold a few of. */
export function* windowsOf(
  segments: readonly SegmentRead[],
  outputs: readonly Expr[],
  limit: number | null,
): Generator<SegmentRead> {
  const cellsPerRow = outputs.reduce((total, { type }) => total + (type.kind === 'vector' ? type.dimensions : 1), 1);
  const windowRows = Math.max(1, Math.floor(WINDOW_CELLS / cellsPerRow / CHUNK_ROWS)) * CHUNK_ROWS;
  for (const segment of segments) {
    if (segment.window || Math.min(segment.rowCount, limit ?? segment.rowCount) <= windowRows) {
      yield segment;
      continue;
    }
    for (let start = 0; start < segment.rowCount; start += windowRows) {
      yield { ...segment, window: [start, Math.min(start + windowRows, segment.rowCount)] };
    }
  }
}
