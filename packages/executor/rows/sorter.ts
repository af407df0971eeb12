import {
  type Batch,
  batchBytes,
  type Column,
  concatBatches,
  sliceBatch,
  type TaskContext,
  takeBatch,
  trimBatch,
  type Value,
  valueAt,
} from '../../core/index.ts';
import { allRows, compareDirected, type Direction, sortedRows } from '../../scalar/index.ts';
import { gatherChunks } from './gather.ts';
import { MemoryAccount } from './memory-account.ts';

export interface ColumnOrder extends Direction {
  readonly column: number;
}

/** What the radix sort needs for each row, beside a second copy of the rows themselves. */
const SORT_BYTES_PER_ROW = 20;
/** Under a limit, this many rows may gather before the losers are dropped. */
const MIN_PENDING_ROWS = 256;

/** A stable sort in memory. Under a limit it holds only about twice that many rows. */
export class Sorter {
  private readonly memory: MemoryAccount;
  private readonly limit: number;
  private held: Batch[] = [];
  private heldRows = 0;
  /** The sort keys of the last row within the limit, as of the latest `prune`. */
  private bound: Value[] | null = null;

  constructor(
    private readonly order: readonly ColumnOrder[],
    private readonly context: TaskContext,
    limit: number | null = null,
  ) {
    this.memory = new MemoryAccount(context, 'a sort');
    this.limit = limit ?? Number.POSITIVE_INFINITY;
  }

  add(batch: Batch): void {
    const keys = this.order.map(({ column }) => batch.columns[column]);
    this.offer(keys, batch.rowCount, (rows) =>
      rows.at(-1) === rows[0] + rows.length - 1
        ? sliceBatch(batch, rows[0], rows[0] + rows.length)
        : takeBatch(batch, rows),
    );
  }

  /** Adds rows by their sort keys. `fetch` is asked only for those that may come within the limit. */
  offer(keys: readonly Column[], rowCount: number, fetch: (rows: Uint32Array) => Batch): void {
    const room = Math.max(2 * this.limit, MIN_PENDING_ROWS);
    // Growing steps get a bound early, which then turns most rows away unsorted.
    for (let start = 0, step = room; start < rowCount && this.limit > 0; start += step, step *= 4) {
      this.context.checkpoint();
      const rows = this.contenders(keys, start, Math.min(start + step, rowCount));
      if (rows.length > 0) this.hold(trimBatch(fetch(rows)));
      if (this.heldRows >= room) this.prune();
    }
  }

  /** The sort keys of the last row within the limit; null until there are that many rows. */
  cutoff(): Value[] | null {
    if (this.heldRows > this.limit || (this.heldRows === this.limit && this.heldRows > 0 && !this.bound)) this.prune();
    return this.bound;
  }

  *finish(): Generator<Batch> {
    try {
      if (this.heldRows > 0) yield* gatherChunks(...this.sorted());
    } finally {
      this.memory.release();
    }
  }

  private hold(batch: Batch): void {
    this.memory.grow(2 * batchBytes(batch) + SORT_BYTES_PER_ROW * batch.rowCount);
    this.held.push(batch);
    this.heldRows += batch.rowCount;
  }

  private sorted(): [Batch, Uint32Array] {
    const batch = concatBatches(this.held);
    [this.held, this.heldRows] = [[], 0];
    const keys = this.order.map((key) => ({ ...key, column: batch.columns[key.column] }));
    const rows = sortedRows(keys, batch.rowCount, () => this.context.checkpoint());
    return [batch, rows.subarray(0, this.limit)];
  }

  private prune(): void {
    const kept = trimBatch(takeBatch(...this.sorted()));
    this.memory.release();
    this.hold(kept);
    this.bound = this.order.map(({ column }) => valueAt(kept.columns[column], kept.rowCount - 1));
  }

  /** A row that ties with the bound came later, and so loses. */
  private contenders(keys: readonly Column[], start: number, end: number): Uint32Array {
    const { bound, order } = this;
    if (!bound) return allRows(end).subarray(start);
    if (order.length === 0) return new Uint32Array(0);
    const precedes = (row: number): boolean => {
      for (let i = 0; i < order.length; i++) {
        const comparison = compareDirected(valueAt(keys[i], row), bound[i], order[i]);
        if (comparison !== 0) return comparison < 0;
      }
      return false;
    };
    return notClearlyAfter(keys[0], bound[0], order[0], start, end).filter(precedes);
  }
}

/** A quick first cut on a column of numbers. Ties, NULLs and NaNs all stay for the full comparison. */
function notClearlyAfter(
  key: Column,
  bound: Value,
  { descending }: Direction,
  start: number,
  end: number,
): Uint32Array {
  if (key.form !== 'numbers' || bound === null) return allRows(end).subarray(start);
  const { values, nulls } = key;
  const sign = descending ? -1 : 1;
  const last = sign * Number(bound);
  const rows = new Uint32Array(end - start);
  let count = 0;
  for (let row = start; row < end; row++) {
    if (!(sign * values[row] > last) || (nulls !== null && nulls[row] !== 0)) rows[count++] = row;
  }
  return rows.subarray(0, count);
}
