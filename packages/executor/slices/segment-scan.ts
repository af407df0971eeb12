import { countRows, emptyMask, keepRows, type Mask } from '../../bsi/index.ts';
import {
  BIGINT,
  CHUNK_ROWS,
  type Column,
  type Expr,
  LIMITS,
  repeatColumn,
  type Scan,
  type SegmentRead,
  type TaskContext,
  type Value,
} from '../../core/index.ts';
import { maskKernels, rowsOfMask } from '../../kernels/index.ts';
import type { Input } from '../../scalar/index.ts';
import type { RowSelection, SegmentReader, StoredColumn } from '../../storage/index.ts';
import { COST } from './costs.ts';
import type { FilterPlans } from './filters/plan-filter.ts';
import type { KeptTables } from './kept-tables.ts';
import type { RangeCache } from './range-cache.ts';

/** Some of a segment's rows, for the row path. Each column is decoded when first asked for. */
export interface SegmentInput extends Input {
  readonly rows: RowSelection;
}

/** What all of a scan's segments use. */
export interface SharedScan {
  readonly defaults: Scan['defaults'];
  readonly filters: FilterPlans;
  readonly tables: KeptTables;
  readonly ranges: RangeCache;
}

export function windowRows({ window, rowCount }: SegmentRead): number {
  return window ? Math.min(window[1], rowCount) - window[0] : rowCount;
}

/** One open segment of a scan. Its masks are in scratch, and last no longer than it does. */
export class SegmentScan {
  constructor(
    readonly shared: SharedScan,
    readonly read: SegmentRead,
    readonly reader: SegmentReader,
    readonly context: TaskContext,
  ) {}

  /** Null for a column that was added after the segment was built. */
  stored(position: number): StoredColumn | null {
    return position < this.read.columnCount ? this.reader.column(position) : null;
  }

  /** What every row has in such a column. */
  defaultOf(position: number): Value {
    const expr = this.shared.defaults[position];
    return expr.kind === 'constant' ? expr.value : null;
  }

  /** Rows `start` up to `end`, deleted or not. */
  span(start = 0, end = this.read.rowCount): Mask {
    const mask = emptyMask(this.reader.sliceBytes);
    maskKernels.maskSetRange(mask.address, start, Math.min(end, this.read.rowCount));
    return mask;
  }

  /** The live rows of the window that pass the scan's conditions. */
  select(): Mask {
    const mask = this.span(...(this.read.window ?? []));
    const live = this.reader.live();
    if (live !== null) keepRows(mask, live);
    if (this.read.conditions.length === 0) return mask;
    const filter = this.shared.filters.ofConditions(this.read.conditions, this.context.settings);
    const isWhole = live === null && this.read.window === undefined;
    filter.bind(this).narrow(mask, isWhole ? this.read.rowCount : countRows(mask));
    return mask;
  }

  /** Keeps the rows where a predicate is `wanted`. Where it is NULL, it is neither true nor false. */
  narrow(mask: Mask, predicate: Expr, wanted: boolean): void {
    this.shared.filters.of(predicate, wanted).bind(this).narrow(mask, countRows(mask));
  }

  /** Whether to spend `cost` on slices rather than take `rowCount` rows through the row path. */
  prefersSlices(cost: number, rowCount: number): boolean {
    return this.context.settings.path === 'slices' || cost <= rowCount * COST.row;
  }

  input(rows: RowSelection): SegmentInput {
    const rowCount = rows instanceof Uint32Array ? rows.length : rows.end - rows.start;
    const columns = new Map<number, Column>();
    const column = (position: number): Column => {
      const found = columns.get(position) ?? this.decode(position, rows, rowCount);
      columns.set(position, found);
      return found;
    };
    return { rows, rowCount, column, positions: () => this.positions(rows, rowCount) };
  }

  /**
   * The mask's first `limit` rows, at most a chunk's worth at a time. The caller may change the mask at rows that it has
   * been given.
   */
  *inputs({ address, sizeBytes }: Mask, limit = Number.POSITIVE_INFINITY): Generator<SegmentInput> {
    const chunkEnd = (offset: number): number => Math.min(offset + CHUNK_ROWS / 8, sizeBytes);
    for (let start = 0, end = 0, left = limit; start < sizeBytes && left > 0; start = end) {
      let count = 0;
      while (end < sizeBytes && count < left) {
        const more = maskKernels.maskCount(address + end, chunkEnd(end) - end);
        if (count + more > CHUNK_ROWS) break;
        count += more;
        end = chunkEnd(end);
      }
      if (count === 0) return;
      this.context.checkpoint();
      const taken = Math.min(count, left);
      left -= taken;
      const isWhole = count === Math.min(end * 8, this.read.rowCount) - start * 8;
      yield this.input(
        isWhole
          ? { start: start * 8, end: start * 8 + taken }
          : rowsOfMask(address + start, end - start, start * 8).subarray(0, taken),
      );
    }
  }

  private decode(position: number, rows: RowSelection, rowCount: number): Column {
    if (position < this.read.columnCount) return this.reader.decode(position, rows);
    return repeatColumn(this.shared.defaults[position].type, this.defaultOf(position), rowCount);
  }

  private positions(rows: RowSelection, length: number): Column {
    const first = this.read.ordinal * LIMITS.segmentRows;
    const values = new Float64Array(length);
    for (let i = 0; i < length; i++) values[i] = first + (rows instanceof Uint32Array ? rows[i] : rows.start + i);
    return { form: 'numbers', type: BIGINT, length, nulls: null, values };
  }
}
