import {
  addRows,
  clearMask,
  copyMask,
  countRows,
  dropRows,
  dropRowsFrom,
  keepRows,
  type Mask,
  narrowToRange,
  TopSearch,
} from '../../bsi/index.ts';
import type { SortKey, Value } from '../../core/index.ts';
import type { Bound, SegmentKey } from './key.ts';

/** So few ties are sooner refined than told apart by another key. */
const FEW_TIES = 16;

/** One round of bounds over some rows of a segment. A key is bounded when it is first needed. It lives in scratch. */
export class Pass {
  /** By their place in the order. Null where slices cannot bound one. */
  private readonly keys: (SegmentKey | null)[] = [];
  private readonly bounds: Bound[] = [];
  private readonly rows: Mask;

  constructor(
    private readonly order: readonly SortKey[],
    private readonly open: (level: number) => SegmentKey | null,
    rows: Mask,
    private readonly tightness: number,
    private readonly checkpoint: () => void,
  ) {
    this.rows = copyMask(rows);
  }

  /** Whether a tighter pass could do better with the keys that this one has needed. */
  get isLoose(): boolean {
    return this.keys.some((key) => key !== null && key.mostTightness > this.tightness);
  }

  /** The `count` rows that would come first if the bounds were the values. */
  likeliest(mask: Mask, count: number): Mask {
    const search = new TopSearch(copyMask(mask), count);
    for (const [level, { nullsFirst }] of this.order.entries()) {
      const key = level > 0 && search.tiedCount <= search.wanted + FEW_TIES ? null : this.keyAt(level);
      if (!key) break;
      if (key.present !== null) search.prefer(key.present, !nullsFirst);
      const { codes, descending } = this.boundOf(level, key);
      search.preferCodes(codes, descending);
    }
    return search.finish();
  }

  /**
   * Keeps the rows that may come before the cutoff: its keys, then its row number here. A row may if its first key may
   * be better, or if that may be equal and the same holds of its next.
   */
  keepContenders(mask: Mask, cutoff: readonly Value[], cutoffRow: number, level = 0): void {
    if (level === this.order.length) {
      dropRowsFrom(mask, cutoffRow);
      return;
    }
    const key = level > 0 && countRows(mask) <= FEW_TIES ? null : this.keyAt(level);
    if (!key) return;
    const tiesLose = level === this.order.length - 1 && cutoffRow <= 0;
    this.keepReaching(mask, level, key, cutoff[level], !tiesLose);
    if (tiesLose) return;
    const ahead = copyMask(mask);
    this.keepReaching(ahead, level, key, cutoff[level], false);
    dropRows(mask, ahead.address);
    this.keepContenders(mask, cutoff, cutoffRow, level + 1);
    addRows(mask, ahead.address);
  }

  /** Keeps the rows whose key may come before the value or, if `orTie`, no later than it. */
  private keepReaching(mask: Mask, level: number, key: SegmentKey, value: Value, orTie: boolean): void {
    const { nullsFirst } = this.order[level];
    // Bounds say nothing of NULL rows, or of rows off the grid.
    const others = key.present === null ? null : copyMask(mask);
    if (others && key.present !== null) {
      keepRows(mask, key.present);
      dropRows(others, key.present);
    }
    const unbounded = key.unbounded === null ? null : copyMask(mask);
    if (unbounded && key.unbounded !== null) keepRows(unbounded, key.unbounded);

    if (value !== null) {
      const bound = this.boundOf(level, key);
      narrowToRange(mask, bound.codes, bound.reaching(value, orTie));
      if (unbounded) addRows(mask, unbounded.address);
    } else if (nullsFirst) clearMask(mask);
    if (others && (value === null ? orTie : nullsFirst)) addRows(mask, others.address);
  }

  private keyAt(level: number): SegmentKey | null {
    if (level === this.keys.length) this.keys.push(this.open(level));
    return this.keys[level];
  }

  private boundOf(level: number, key: SegmentKey): Bound {
    this.bounds[level] ??= key.bound(this.rows, this.tightness, this.checkpoint);
    return this.bounds[level];
  }
}
