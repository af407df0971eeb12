import {
  type Batch,
  batchBytes,
  CHUNK_ROWS,
  compareValues,
  LIMITS,
  MiB,
  SlicebaseError,
  SqlState,
  sliceBatch,
  type TableLayout,
  type Value,
  valueAt,
} from '../../../packages/core/index.ts';
import { narrowRows, type RowPiece } from '../../../packages/jobs/index.ts';
import { sortBatches } from './external-sort.ts';

const PIECE_BYTES = 8 * MiB;

/** Orders rows as the layout asks, and cuts them where a segment is full or a partition ends. */
export async function* cutSegments(
  batches: AsyncIterable<Batch> | Iterable<Batch>,
  layout: TableLayout,
): AsyncGenerator<RowPiece[]> {
  const order = [...layout.partitionBy, ...layout.sortBy];
  let pieces: RowPiece[] = [];
  let rowCount = 0;
  let sizeBytes = 0;
  const take = (): RowPiece[] => {
    const segment = pieces;
    [pieces, rowCount, sizeBytes] = [[], 0, 0];
    return segment;
  };
  const sorted = order.length > 0 ? sortBatches(batches, order) : batches;
  for await (const { batch, startsPartition } of partitionsOf(sorted, layout.partitionBy)) {
    if (startsPartition && rowCount > 0) yield take();
    const pieceRows = Math.min(CHUNK_ROWS, Math.ceil((batch.rowCount * PIECE_BYTES) / (batchBytes(batch) + 1)));
    for (let start = 0; start < batch.rowCount; ) {
      const piece = narrowRows(sliceBatch(batch, start, start + Math.min(pieceRows, layout.segmentRows - rowCount)));
      if (rowCount > 0 && sizeBytes + piece.sizeBytes > LIMITS.packBytes) yield take();
      pieces.push(piece);
      start += piece.rowCount;
      rowCount += piece.rowCount;
      sizeBytes += piece.sizeBytes;
      if (rowCount === layout.segmentRows) yield take();
    }
  }
  if (rowCount > 0) yield take();
}

/** Splits batches, sorted by the key columns, wherever the key changes. */
async function* partitionsOf(
  batches: AsyncIterable<Batch> | Iterable<Batch>,
  keys: readonly number[],
): AsyncGenerator<{ readonly batch: Batch; readonly startsPartition: boolean }> {
  let current: Value[] | undefined;
  let partitionCount = 0;
  for await (const batch of batches) {
    const inCurrent = (row: number): boolean =>
      current?.every((value, at) => compareValues(value, valueAt(batch.columns[keys[at]], row)) === 0) ?? false;
    for (let start = 0; start < batch.rowCount; ) {
      const first = start;
      const startsPartition = !inCurrent(first);
      if (startsPartition && ++partitionCount > LIMITS.partitionsPerWrite) throw tooManyPartitions();
      current = keys.map((key) => valueAt(batch.columns[key], first));
      for (let end = batch.rowCount; start < end; ) {
        const middle = (start + end) >>> 1;
        if (inCurrent(middle)) start = middle + 1;
        else end = middle;
      }
      yield { batch: start - first === batch.rowCount ? batch : sliceBatch(batch, first, start), startsPartition };
    }
  }
}

function tooManyPartitions(): SlicebaseError {
  return new SlicebaseError(
    SqlState.programLimitExceeded,
    `one write may touch at most ${LIMITS.partitionsPerWrite} partitions; use sort_by for a column with so many values`,
  );
}
