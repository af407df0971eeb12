import { Bitmap } from '../bitmap/index.ts';
import { type BitmapTask, type FileId, MiB, type TaskContext } from '../core/index.ts';
import { holdBitmap, type StoredFiles } from '../storage/index.ts';

/** About how much is pinned at once, so that a union may be far larger than the pool. */
const ROUND_BYTES = 8 * MiB;
const ROUND_FILES = 1024;

/** The OR of each of the task's lists of raw bit-vectors, as portable Roaring. */
export function runBitmapTask({ unions }: BitmapTask, files: StoredFiles, context: TaskContext): Uint8Array[] {
  return unions.map((union) => unite(union, files, context));
}

function unite(union: readonly FileId[], files: StoredFiles, context: TaskContext): Uint8Array {
  let roaring: Uint8Array | undefined;
  let next = 0;
  do {
    context.checkpoint();
    const lease = files.pool.lease();
    try {
      const operands = roaring ? [Bitmap.fromRoaring(roaring)] : [];
      for (let heldBytes = 0; next < union.length && heldBytes < ROUND_BYTES && operands.length < ROUND_FILES; ) {
        const bitmap = holdBitmap(union[next++], files, lease);
        operands.push(bitmap);
        heldBytes += bitmap.dataBytes();
        context.counters.slicesRead++;
      }
      // Written out while the lease lasts, since the result may share its operands' chunks.
      roaring = Bitmap.union(operands).toRoaring();
    } finally {
      lease.release();
    }
  } while (next < union.length);
  return roaring;
}
