import { type Batch, CHUNK_ROWS, takeBatch, trimBatch } from '../../core/index.ts';

/** The given rows, a chunk at a time, each chunk with only its own text. */
export function* gatherChunks(batch: Batch, rows: Uint32Array): Generator<Batch> {
  for (let start = 0; start < rows.length; start += CHUNK_ROWS) {
    yield trimBatch(takeBatch(batch, rows.subarray(start, start + CHUNK_ROWS)));
  }
}
