import { setImmediate } from 'node:timers/promises';
import {
  type Batch,
  CHUNK_ROWS,
  type Column,
  repeatColumn,
  type SqlType,
  type TaskContext,
  takeBatch,
  takeColumn,
} from '../../../packages/core/index.ts';
import { MemoryAccount } from '../../../packages/executor/index.ts';
import { type PlanOf, rowsWithoutNulls } from '../../../packages/planner/index.ts';
import { allRows, evaluate, GroupTable, inputOf, matchingRows } from '../../../packages/scalar/index.ts';

type Join = PlanOf<'hash-join'>;

/** Streams the input past the build side. However many rows match, a bounded number of pairs exist at once. */
export async function* hashJoin(
  plan: Join,
  batches: AsyncIterable<Batch>,
  context: TaskContext,
): AsyncGenerator<Batch> {
  const { build } = plan;
  const memory = new MemoryAccount(context, 'a join');
  try {
    const chains = new Chains(plan);
    memory.grow(chains.sizeBytes);
    const matchedInBuild = new Uint8Array(build.rowCount);
    for await (const batch of batches) {
      const matched = new Uint8Array(batch.rowCount);
      for (const [rows, buildRows] of chains.pairs(batch)) {
        const pairs = beside(takeBatch(batch, rows), takeBatch(build, buildRows));
        const passing = matchingRows(plan.conditions, inputOf(pairs));
        for (const pair of passing) matched[rows[pair]] = matchedInBuild[buildRows[pair]] = 1;
        yield passing.length === pairs.rowCount ? pairs : takeBatch(pairs, passing);
        // A cross join may go on for long without I/O, and the head must hear of a cancellation.
        if (rows.length === CHUNK_ROWS) await setImmediate();
      }
      if (plan.keepsInput) {
        const lone = unmatched(batch, matched);
        yield beside(lone, nullRows(plan.types.slice(batch.columns.length), lone.rowCount));
      }
    }
    if (plan.keepsBuild) {
      const lone = unmatched(build, matchedInBuild);
      yield beside(nullRows(plan.input.types, lone.rowCount), lone);
    }
  } finally {
    memory.release();
  }
}

/** The build side's rows, linked in order by key. With no keys they are all one chain. */
class Chains {
  private readonly table: GroupTable | null;
  private readonly first: Int32Array;
  private readonly next: Int32Array;

  constructor(private readonly plan: Join) {
    const { build, keys } = plan;
    const columns = keys.map(([, key]) => evaluate(key, inputOf(build)));
    const rows = rowsWithoutNulls(columns, build.rowCount);
    this.table = keys.length > 0 ? new GroupTable(columns.map(({ type }) => type)) : null;
    const present = columns.map((column) => takeColumn(column, rows));
    const ids = this.table?.assign(present, rows.length) ?? new Uint32Array(rows.length);
    this.first = new Int32Array(this.table?.size ?? 1).fill(-1);
    this.next = new Int32Array(build.rowCount);
    for (let place = rows.length - 1; place >= 0; place--) {
      this.next[rows[place]] = this.first[ids[place]];
      this.first[ids[place]] = rows[place];
    }
  }

  get sizeBytes(): number {
    return (this.table?.sizeBytes ?? 0) + this.first.byteLength + this.next.byteLength;
  }

  /** The rows of the batch and of the build side whose keys are equal. The arrays are reused. */
  *pairs(batch: Batch): Generator<[Uint32Array, Uint32Array]> {
    const keys: Column[] = this.plan.keys.map(([key]) => evaluate(key, inputOf(batch)));
    const ids = this.table?.find(keys, batch.rowCount) ?? new Int32Array(batch.rowCount);
    const room = Math.min(CHUNK_ROWS, batch.rowCount * this.next.length);
    const [rows, buildRows] = [new Uint32Array(room), new Uint32Array(room)];
    let count = 0;
    for (let row = 0; row < batch.rowCount; row++) {
      for (let match = ids[row] < 0 ? -1 : this.first[ids[row]]; match >= 0; match = this.next[match]) {
        rows[count] = row;
        buildRows[count] = match;
        if (++count < room) continue;
        yield [rows, buildRows];
        count = 0;
      }
    }
    if (count > 0) yield [rows.subarray(0, count), buildRows.subarray(0, count)];
  }
}

function beside(left: Batch, right: Batch): Batch {
  return { rowCount: left.rowCount, columns: [...left.columns, ...right.columns] };
}

function unmatched(batch: Batch, matched: Uint8Array): Batch {
  const rows = allRows(batch.rowCount).filter((row) => !matched[row]);
  return takeBatch(batch, rows);
}

function nullRows(types: readonly SqlType[], rowCount: number): Batch {
  return { rowCount, columns: types.map((type) => repeatColumn(type, null, rowCount)) };
}
