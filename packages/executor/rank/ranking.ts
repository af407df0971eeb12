import type { Mask } from '../../bsi/index.ts';
import type { Batch, Operation, TaskContext } from '../../core/index.ts';
import { TopRows } from '../rows/index.ts';
import type { SegmentScan } from '../slices/index.ts';
import type { Key, SegmentKey } from './key.ts';
import { keyOf } from './keys.ts';
import { Grids } from './score/grid.ts';
import { SegmentSearch } from './segment-search.ts';

export type RankOperation = Extract<Operation, { kind: 'rank' }>;

/** The first rows by an order, over the segments of one task. The last of them so far prunes all that follows. */
export class Ranking {
  private readonly top: TopRows;
  private readonly keys: (Key | null)[];
  /** Of each segment's first pass. Null until some segment has been large enough to tell. */
  private tightness: number | null = null;

  constructor(
    private readonly operation: RankOperation,
    /** In all the segments that it will be given. */
    private readonly rowCount: number,
    context: TaskContext,
  ) {
    this.top = new TopRows(operation, context);
    this.keys = context.settings.path === 'rows' ? [] : operation.order.map(keyOf);
  }

  /** Takes the rows of the mask, and leaves it as it was. Rankings of the same rows may share their `grids`. */
  add(segment: SegmentScan, mask: Mask, grids = new Grids(segment, mask)): void {
    if (this.operation.limit === 0) return;
    const open = (level: number): SegmentKey | null => this.keys[level]?.open(grids) ?? null;
    const first = open(0);
    if (!first) {
      for (const input of segment.inputs(mask)) this.top.addInput(input);
      return;
    }
    const search = new SegmentSearch(
      this.operation,
      this.top,
      segment,
      first,
      (level) => (level === 0 ? first : open(level)),
      mask,
    );
    this.tightness ??= search.tune(this.rowCount);
    const next = search.run(this.tightness ?? 0);
    if (next > 0) this.tightness = next;
  }

  finish(): Batch[] {
    return this.top.finish();
  }
}
