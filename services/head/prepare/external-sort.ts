/**
 * Sorts any number of rows in bounded memory. Runs are sorted and spilled in blocks. Blocks are then read back in the
 * order of their first rows, so every row that sorts before the next unread block is known, and can be given out.
 */
import { type FileHandle, open, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import {
  type Batch,
  BIGINT,
  batchBytes,
  type Column,
  compareValues,
  concatBatches,
  decodeMessage,
  encodeMessage,
  MiB,
  newId,
  sliceBatch,
  takeBatch,
  trimBatch,
  type Value,
  valueAt,
} from '../../../packages/core/index.ts';
import { sortedRows } from '../../../packages/scalar/index.ts';

/** A run is sorted in one go on the head's thread, so it is kept short enough not to hold up other work. */
const RUN_ROWS = 2 ** 18;
const RUN_BYTES = 32 * MiB;
const BLOCKS_PER_RUN = 128;

interface Block {
  readonly firstKey: readonly Value[];
  readonly offset: number;
  readonly sizeBytes: number;
}

/** Ascending, NULLs last, and stable. */
export async function* sortBatches(
  batches: AsyncIterable<Batch> | Iterable<Batch>,
  by: readonly number[],
  runRows = RUN_ROWS,
): AsyncGenerator<Batch> {
  const blocks: Block[] = [];
  let spill: FileHandle | undefined;
  let spilledBytes = 0;
  try {
    for await (const { run, isWhole } of runsOf(batches, runRows)) {
      if (isWhole) return yield withoutSequence(sortRun(run, by));
      spill ??= await openScratchFile();
      for (const block of blocksOf(sortRun(run, by))) {
        const bytes = encodeMessage(block);
        await spill.appendFile(bytes);
        blocks.push({ firstKey: keyAt(block, by, 0), offset: spilledBytes, sizeBytes: bytes.length });
        spilledBytes += bytes.length;
      }
    }
    if (spill)
      yield* merge(
        spill,
        blocks.sort((a, b) => compareKeys(a.firstKey, b.firstKey)),
        by,
      );
  } finally {
    await spill?.close();
  }
}

/** Each row gains a last column, its place in the input, which breaks ties. */
async function* runsOf(
  batches: AsyncIterable<Batch> | Iterable<Batch>,
  runRows: number,
): AsyncGenerator<{ run: Batch; isWhole: boolean }> {
  let parts: Batch[] = [];
  let [seenRows, runStart, sizeBytes] = [0, 0, 0];
  const take = (): Batch => {
    const { rowCount, columns } = concatBatches(parts);
    const values = new Float64Array(rowCount).map((_, row) => runStart + row);
    const sequence: Column = { form: 'numbers', type: BIGINT, length: rowCount, nulls: null, values };
    [parts, runStart, sizeBytes] = [[], seenRows, 0];
    return { rowCount, columns: [...columns, sequence] };
  };
  for await (const batch of batches) {
    if (seenRows - runStart >= runRows || sizeBytes >= RUN_BYTES) yield { run: take(), isWhole: false };
    if (batch.rowCount > 0) parts.push(batch);
    seenRows += batch.rowCount;
    sizeBytes += batchBytes(batch);
  }
  const isWhole = runStart === 0;
  if (parts.length > 0) yield { run: take(), isWhole };
}

async function* merge(spill: FileHandle, blocks: readonly Block[], by: readonly number[]): AsyncGenerator<Batch> {
  let parts: Batch[] = [];
  let [heldBytes, readBytes] = [0, 0];
  for (const [index, { offset, sizeBytes }] of blocks.entries()) {
    const { buffer } = await spill.read(new Uint8Array(sizeBytes), 0, sizeBytes, offset);
    parts.push(decodeMessage<Batch>(buffer));
    readBytes += sizeBytes;
    const next = blocks.at(index + 1);
    // Rows held over are sorted again, so wait until as many new ones have come.
    if (next && (readBytes < heldBytes || parts.length < BLOCKS_PER_RUN)) continue;
    const rows = sortRun(concatBatches(parts), by);
    const known = next ? countBefore(rows, by, next.firstKey) : rows.rowCount;
    yield withoutSequence(sliceBatch(rows, 0, known));
    parts = [trimBatch(sliceBatch(rows, known, rows.rowCount))];
    [heldBytes, readBytes] = [batchBytes(parts[0]), 0];
  }
}

const keyColumns = ({ columns }: Batch, by: readonly number[]): Column[] =>
  [...by, columns.length - 1].map((at) => columns[at]);
const keyAt = (rows: Batch, by: readonly number[], row: number): Value[] =>
  keyColumns(rows, by).map((column) => valueAt(column, row));
const withoutSequence = ({ rowCount, columns }: Batch): Batch => ({ rowCount, columns: columns.slice(0, -1) });

function sortRun(rows: Batch, by: readonly number[]): Batch {
  const keys = keyColumns(rows, by).map((column) => ({ column, descending: false, nullsFirst: false }));
  return takeBatch(rows, sortedRows(keys, rows.rowCount));
}

function* blocksOf(run: Batch): Generator<Batch> {
  const blockRows = Math.ceil(run.rowCount / BLOCKS_PER_RUN);
  for (let start = 0; start < run.rowCount; start += blockRows)
    yield trimBatch(sliceBatch(run, start, start + blockRows));
}

function compareKeys(a: readonly Value[], b: readonly Value[]): number {
  for (let at = 0; at < a.length; at++) {
    const order = compareValues(a[at], b[at]);
    if (order !== 0) return order;
  }
  return 0;
}

function countBefore(rows: Batch, by: readonly number[], key: readonly Value[]): number {
  let [low, high] = [0, rows.rowCount];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (compareKeys(keyAt(rows, by, middle), key) < 0) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Unlinked at once, so that even a killed process leaves nothing behind. */
async function openScratchFile(): Promise<FileHandle> {
  const path = join(tmpdir(), `slicebase-sort-${newId()}`);
  const handle = await open(path, 'ax+', 0o600);
  await rm(path);
  return handle;
}
