import { type Address, BLOCK_BYTES, heap, maskKernels, rowsOfMask, scratch } from '../../kernels/index.ts';
import { addRows, countRows, dropRows, type Mask } from '../mask.ts';
import type { CodeSlices } from '../range.ts';

/** The search for the first `wanted` rows in some order, one bit of that order at a time. It lives in scratch. */
export class TopSearch {
  /** Rows sure to be among the first. */
  readonly winners: Mask;
  /** How many rows are still tied for the places left. */
  tiedCount: number;
  private ahead: Mask;

  constructor(
    /** The rows to search among. It is overwritten. */
    private tied: Mask,
    public wanted: number,
  ) {
    this.winners = { address: scratch.zeroed(tied.sizeBytes), sizeBytes: tied.sizeBytes };
    this.ahead = { address: scratch.allocate(tied.sizeBytes), sizeBytes: tied.sizeBytes };
    this.tiedCount = countRows(tied);
  }

  /** Puts the tied rows that have the bit, or those that lack it, before the others. */
  prefer(bits: Address, set: boolean): void {
    const { ahead, tied } = this;
    const count = maskKernels.maskSplit(ahead.address, tied.address, bits, tied.sizeBytes, set);
    if (count >= this.wanted) {
      [this.tied, this.ahead] = [ahead, tied];
      this.tiedCount = count;
    } else if (count > 0) {
      addRows(this.winners, ahead.address);
      dropRows(tied, ahead.address);
      this.wanted -= count;
      this.tiedCount -= count;
    }
  }

  /** Orders the tied rows by their codes. Slices are fetched only while the tied outnumber the places left. */
  preferCodes(codes: CodeSlices, greatest: boolean): void {
    for (let index = codes.sliceCount - 1; index >= 0 && this.tiedCount > this.wanted; index--) {
      this.prefer(codes.slice(index), greatest);
    }
  }

  /** Gives the places left to the first tied rows, and returns the winners. */
  finish(): Mask {
    if (this.tiedCount > this.wanted) dropRowsFrom(this.tied, nthRow(this.tied, this.wanted));
    addRows(this.winners, this.tied.address);
    return this.winners;
  }
}

/** Clears `firstRow`, which may lie outside the mask, and every row after it. */
export function dropRowsFrom({ address, sizeBytes }: Mask, firstRow: number): void {
  if (firstRow >= 8 * sizeBytes) return;
  const row = Math.max(0, firstRow);
  heap.u8[address + (row >>> 3)] &= (1 << (row & 7)) - 1;
  heap.u8.fill(0, address + (row >>> 3) + 1, address + sizeBytes);
}

/** The row that has `n` of the mask's rows before it. There must be one. */
function nthRow({ address }: Mask, n: number): number {
  for (let offset = 0, left = n; ; offset += BLOCK_BYTES) {
    const count = maskKernels.maskCount(address + offset, BLOCK_BYTES);
    if (count > left) return rowsOfMask(address + offset, BLOCK_BYTES, 8 * offset)[left];
    left -= count;
  }
}
