/** Primary keys for writes of any size. Each round of rows costs one scan of the segments that may hold its keys. */
import {
  type Batch,
  batchBytes,
  type Column,
  concatBatches,
  MiB,
  type Table,
  takeColumn,
  trimBatch,
  trimColumn,
} from '../../../../packages/core/index.ts';
import { MemoryAccount } from '../../../../packages/executor/index.ts';
import { allRows } from '../../../../packages/scalar/index.ts';
import type { OnConflict } from '../../../../packages/sql/index.ts';
import type { Deletions } from '../deletions.ts';
import type { Workbench } from '../outcome.ts';
import { settleConflicts } from './conflicts.ts';
import { duplicateKey, keysOf, keyTypes } from './primary-key.ts';
import { SeenKeys } from './seen-keys.ts';
import { findStored } from './stored-rows.ts';

const ROUND_ROWS = 2 ** 19;
const ROUND_BYTES = 32 * MiB;

async function* rounds(batches: AsyncIterable<Batch>): AsyncGenerator<Batch> {
  let parts: Batch[] = [];
  let [rowCount, sizeBytes] = [0, 0];
  for await (const batch of batches) {
    if (batch.rowCount === 0) continue;
    const part = trimBatch(batch);
    parts.push(part);
    rowCount += part.rowCount;
    sizeBytes += batchBytes(part);
    if (rowCount < ROUND_ROWS && sizeBytes < ROUND_BYTES) continue;
    yield concatBatches(parts);
    [parts, rowCount, sizeBytes] = [[], 0, 0];
  }
  if (parts.length > 0) yield concatBatches(parts);
}

/** The rows that an insert should append. Those that they replace go to `deletions`. */
export async function* withoutConflicts(
  table: Table,
  batches: AsyncIterable<Batch>,
  onConflict: OnConflict | null,
  deletions: Deletions,
  bench: Workbench,
): AsyncGenerator<Batch> {
  const seen = new SeenKeys(keyTypes(table), bench.context);
  for await (const proposed of rounds(batches)) {
    const stored = await findStored(table, keysOf(table, proposed), onConflict?.action === 'update', bench);
    const { rows, replaced } = settleConflicts(table, proposed, onConflict, stored, seen);
    deletions.add(replaced);
    yield rows;
  }
}

/**
 * Passes on the rows of an UPDATE that sets keys. A row may take a key that another gives up, as in `SET id = id + 1`,
 * so a clash is only an error if the stored row is not in `deletions` by the end.
 */
export async function* withNewKeys(
  table: Table,
  batches: AsyncIterable<Batch>,
  deletions: Deletions,
  bench: Workbench,
): AsyncGenerator<Batch> {
  const seen = new SeenKeys(keyTypes(table), bench.context);
  const memory = new MemoryAccount(bench.context, 'checking the primary keys of this write');
  const clashes: { keys: Column[]; positions: Float64Array }[] = [];
  for await (const rows of rounds(batches)) {
    const keys = keysOf(table, rows);
    const twice = seen.add(keys, rows.rowCount).indexOf(1);
    if (twice >= 0) throw duplicateKey(table, keys, twice, 'is written twice');
    const { matches, positions } = await findStored(table, keys, false, bench);
    const open = allRows(rows.rowCount).filter((row) => matches[row] >= 0 && !deletions.has(positions[matches[row]]));
    const clash = {
      keys: keys.map((key) => trimColumn(takeColumn(key, open))),
      positions: Float64Array.from(open, (row) => positions[matches[row]]),
    };
    memory.grow(batchBytes({ rowCount: open.length, columns: clash.keys }) + clash.positions.byteLength);
    clashes.push(clash);
    yield rows;
  }
  for (const { keys, positions } of clashes) {
    const kept = positions.findIndex((position) => !deletions.has(position));
    if (kept >= 0) throw duplicateKey(table, keys, kept, 'already exists');
  }
}
