import { countRows, type Mask } from '../../../bsi/index.ts';
import { type Address, BLOCK_BYTES, maskKernels, scratch } from '../../../kernels/index.ts';

/** Batches start small, so that there is soon a limit to drop rows by. */
export const BATCH_ROWS = { first: 32, most: 2048 } as const;

/** Lists the mask's rows in scratch, in batches that grow. `visit` may overwrite each. */
export function forBatches(mask: Mask, visit: (rows: Address, count: number) => void): void {
  const { address, sizeBytes } = mask;
  const rowCount = countRows(mask);
  // A few rows are listed all at once, and many from a part of the mask at a time.
  const listedBytes = rowCount <= BATCH_ROWS.most ? sizeBytes : 8 * BLOCK_BYTES;
  const rows = scratch.allocate(4 * Math.min(rowCount, 8 * listedBytes));
  let seen = 0;
  for (let offset = 0; offset < sizeBytes; offset += listedBytes) {
    const listed = maskKernels.maskToRows(
      rows,
      address + offset,
      Math.min(listedBytes, sizeBytes - offset),
      8 * offset,
    );
    for (let start = 0; start < listed; ) {
      const count = Math.min(listed - start, Math.max(BATCH_ROWS.first, seen >> 1), BATCH_ROWS.most);
      visit(rows + 4 * start, count);
      start += count;
      seen += count;
    }
  }
}
