import { Semaphore } from '../../../packages/core/index.ts';

/** One lock for each table name, given in the order asked. By name, so that it covers a table yet to be made. */
export class TableLocks {
  private readonly locks = new Map<string, Semaphore>();

  /** Locks are taken in one order, so no two writes wait for each other. */
  async holding<T>(names: readonly string[], signal: AbortSignal, body: () => Promise<T>): Promise<T> {
    const keys = [...new Set(names.map((name) => name.toLowerCase()))].sort();
    const held: (readonly [string, Semaphore])[] = [];
    try {
      for (const key of keys) {
        signal.throwIfAborted();
        const lock = this.locks.get(key) ?? new Semaphore(1);
        this.locks.set(key, lock);
        await lock.acquire(signal);
        held.push([key, lock]);
      }
      return await body();
    } finally {
      for (const [key, lock] of held) {
        lock.release();
        if (lock.running === 0) this.locks.delete(key);
      }
    }
  }
}
