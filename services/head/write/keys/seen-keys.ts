import { type Column, isExact, type SqlType, type TaskContext } from '../../../../packages/core/index.ts';
import { MemoryAccount } from '../../../../packages/executor/index.ts';
import { GroupTable } from '../../../../packages/scalar/index.ts';

const RUN_BYTES = 16;

/**
 * The keys that one write has used so far. For as long as they are whole numbers in rising order, as most ids are, they
 * are held as runs, so that a load of consecutive ids needs no memory at any size. From then on they are hashed.
 */
export class SeenKeys {
  private readonly runStarts: number[] = [];
  private readonly runEnds: number[] = [];
  private readonly hashed: GroupTable;
  private readonly memory: MemoryAccount;

  constructor(types: readonly SqlType[], context: TaskContext) {
    this.hashed = new GroupTable(types);
    this.memory = new MemoryAccount(context, 'checking the primary keys of this write');
  }

  /** Adds the keys, and marks with 1 each row whose key came before, in this batch or in an earlier one. */
  add(keys: readonly Column[], rowCount: number): Uint8Array {
    const repeats = new Uint8Array(rowCount);
    if (this.hashed.size > 0 || keys.length > 1 || !this.extendRuns(keys[0])) {
      let nextId = this.hashed.size;
      const ids = this.hashed.assign(keys, rowCount);
      for (let row = 0; row < rowCount; row++) {
        if (ids[row] === nextId) nextId++;
        else repeats[row] = 1;
      }
      if (this.runStarts.length > 0) this.markThoseInRuns(keys[0], repeats);
    }
    this.memory.resize(this.hashed.sizeBytes + this.runStarts.length * RUN_BYTES);
    return repeats;
  }

  private extendRuns(key: Column): boolean {
    if (key.form !== 'numbers' || !isExact(key.type)) return false;
    const { runStarts, runEnds } = this;
    const last = runEnds.at(-1) ?? Number.NEGATIVE_INFINITY;
    if (!key.values.every((value, row) => value > (row === 0 ? last : key.values[row - 1]))) return false;
    for (const value of key.values) {
      if (runEnds[runEnds.length - 1] !== value - 1) runStarts.push(value);
      runEnds[runStarts.length - 1] = value;
    }
    return true;
  }

  private markThoseInRuns(key: Column, repeats: Uint8Array): void {
    const { runStarts, runEnds } = this;
    const { values } = key as Column & { values: ArrayLike<number | bigint> };
    for (let row = 0; row < repeats.length; row++) {
      const value = Number(values[row]);
      let [low, high] = [0, runEnds.length];
      while (low < high) {
        const middle = (low + high) >>> 1;
        if (runEnds[middle] < value) low = middle + 1;
        else high = middle;
      }
      if (low < runStarts.length && runStarts[low] <= value) repeats[row] = 1;
    }
  }
}
