import { type Batch, sliceBatch } from '../../../packages/core/index.ts';

/** Stops pulling as soon as it has enough. */
export async function* limitRows(
  batches: AsyncIterable<Batch>,
  limit: number | null,
  offset = 0,
): AsyncGenerator<Batch> {
  const end = offset + (limit ?? Infinity);
  let seen = 0;
  for await (const batch of batches) {
    const isWhole = seen >= offset && seen + batch.rowCount <= end;
    yield isWhole ? batch : sliceBatch(batch, Math.max(0, offset - seen), end - seen);
    seen += batch.rowCount;
    if (seen >= end) return;
  }
}
