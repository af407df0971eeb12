import type { FileId } from '../core/index.ts';
import { BufferPool, type StoredFiles } from '../storage/index.ts';
import { RangeCache } from './slices/index.ts';

const RANGE_CACHE_SHARE = 1 / 16;

/** What a thread keeps from one scan to the next. Its buffer pool and range cache share one budget. */
export class ScanResources implements StoredFiles {
  readonly pool: BufferPool;
  readonly ranges: RangeCache;

  /** `locate` gives a file's path, or its bytes. */
  constructor(
    budgetBytes: number,
    readonly locate: (file: FileId) => string | Uint8Array,
  ) {
    const cacheBytes = Math.floor(budgetBytes * RANGE_CACHE_SHARE);
    this.ranges = new RangeCache(cacheBytes);
    this.pool = new BufferPool(budgetBytes - cacheBytes);
  }

  get usedBytes(): number {
    return this.pool.statistics().usedBytes + this.ranges.usedBytes;
  }

  /** Drops whatever came from files that have been deleted or replaced. */
  forget(files: readonly FileId[]): void {
    for (const file of files) {
      this.pool.forget(file);
      this.ranges.forget(file);
    }
  }
}
