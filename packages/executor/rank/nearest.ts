import type { Mask } from '../../bsi/index.ts';
import {
  type Batch,
  concatBatches,
  INTEGER,
  type NumberColumn,
  type Operation,
  repeatColumn,
  sliceBatch,
  type TaskContext,
} from '../../core/index.ts';
import { scratch } from '../../kernels/index.ts';
import { TopRows } from '../rows/index.ts';
import type { SegmentScan } from '../slices/index.ts';
import { Ranking, type RankOperation } from './ranking.ts';
import { Grids } from './score/grid.ts';

export type NearestOperation = Extract<Operation, { kind: 'nearest' }>;

function ranksOf({ distances, limit, outputs }: NearestOperation): RankOperation[] {
  return distances.map((expr) => ({
    kind: 'rank',
    order: [{ expr, descending: false, nullsFirst: false }],
    limit,
    outputs,
  }));
}

/** A ranking for each point. They take a segment in turn, so it is filtered once and its slices are fetched once. */
export class NearestRankings {
  private readonly rankings: Ranking[];

  constructor(operation: NearestOperation, rowCount: number, context: TaskContext) {
    this.rankings = ranksOf(operation).map((rank) => new Ranking(rank, rowCount, context));
  }

  add(segment: SegmentScan, mask: Mask): void {
    const grids = new Grids(segment, mask);
    for (const ranking of this.rankings) scratch.scope(() => ranking.add(segment, mask, grids));
  }

  finish(): Batch[] {
    const batches = this.rankings.flatMap((ranking, point) =>
      ranking.finish().map(({ rowCount, columns }) => ({
        rowCount,
        columns: [...columns, repeatColumn(INTEGER, BigInt(point), rowCount)],
      })),
    );
    return batches.length === 0 ? [] : [concatBatches(batches)];
  }
}

/** Merges the partials of a `nearest` operation. */
export class NearestMerger {
  private readonly tops: TopRows[];

  constructor(operation: NearestOperation, context: TaskContext) {
    this.tops = ranksOf(operation).map((rank) => new TopRows(rank, context));
  }

  add({ rowCount, columns }: Batch): void {
    const points = (columns.at(-1) as NumberColumn).values;
    const ranked = { rowCount, columns: columns.slice(0, -1) };
    for (let start = 0, end = 0; start < rowCount; start = end) {
      while (end < rowCount && points[end] === points[start]) end++;
      this.tops[points[start]].add(sliceBatch(ranked, start, end));
    }
  }

  /** For each point, its rows from the nearest: their outputs, then distance, then position. */
  finish(): Batch[][] {
    return this.tops.map((top) => top.finish());
  }
}
