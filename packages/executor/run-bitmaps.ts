import { Bitmap } from '../bitmap/index.ts';
import { type BitmapTask, type FileId, MiB, type TaskContext } from '../core/index.ts';
import { holdBitmap, type StoredFiles } from '../storage/index.ts';

/** About how much is pinned at once, so that a union may be far larger than the pool. */
const ROUND_BYTES = 8 * MiB;
const ROUND_FILES = 1024;

/** The OR of each of the task's lists of raw bit-vectors, or the AND of those, as portable Roaring. */
export function runBitmapTask(
  { unions, intersect }: BitmapTask,
  files: StoredFiles,
  context: TaskContext,
): Uint8Array[] {
  if (!intersect) return unions.map((union) => unite(union, files, context).toRoaring());
  let answer = unite(unions[0], files, context);
  for (let at = 1; at < unions.length && !answer.isEmpty(); at++)
    answer = answer.and(unite(unions[at], files, context));
  return [answer.toRoaring()];
}

function unite(union: readonly FileId[], files: StoredFiles, context: TaskContext): Bitmap {
  let result = Bitmap.EMPTY;
  for (let next = 0; next < union.length; ) {
    context.checkpoint();
    const lease = files.pool.lease();
    try {
      const operands = next === 0 ? [] : [result];
      for (let heldBytes = 0; next < union.length && heldBytes < ROUND_BYTES && operands.length < ROUND_FILES; ) {
        const bitmap = holdBitmap(union[next++], files, lease);
        operands.push(bitmap);
        heldBytes += bitmap.dataBytes();
        context.counters.slicesRead++;
      }
      result = Bitmap.union(operands).detached();
    } finally {
      lease.release();
    }
  }
  return result;
}
