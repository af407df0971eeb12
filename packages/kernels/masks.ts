import { kernelsOf } from './instance.ts';
import { type Address, heap, u32At } from './memory.ts';
import { scratch } from './scratch.ts';

/** Slices and masks are padded with zeros to a multiple of this, 2,048 rows, so that no kernel needs a tail loop. */
export const BLOCK_BYTES = 256;

/** The size in memory of a verbatim slice or mask. Row r is bit r % 8 of byte r / 8. */
export function maskBytes(rowCount: number): number {
  return Math.ceil(rowCount / (BLOCK_BYTES * 8)) * BLOCK_BYTES;
}

/** Sizes are multiples of `BLOCK_BYTES`, and `out` may be an operand. */
interface MaskKernels {
  maskAnd(out: Address, a: Address, b: Address, sizeBytes: number): void;
  maskOr(out: Address, a: Address, b: Address, sizeBytes: number): void;
  maskXor(out: Address, a: Address, b: Address, sizeBytes: number): void;
  maskAndNot(out: Address, a: Address, b: Address, sizeBytes: number): void;
  maskCount(mask: Address, sizeBytes: number): number;
  /** The sum over the mask's rows of the codes in `slices`, a list of u32 addresses. It must be below 2^53. */
  maskSum(mask: Address, sizeBytes: number, slices: Address, sliceCount: number): number;
  /** Writes `filler` over the u32 of each row that is not in the mask. */
  maskFillOthers(words: Address, mask: Address, sizeBytes: number, filler: number): void;
  /** Keeps in `out` the mask's rows that have the bit or, unless `set`, lack it. Returns how many. */
  maskSplit(out: Address, mask: Address, bits: Address, sizeBytes: number, set: boolean): number;
  /** How many runs of consecutive rows are set. */
  maskRunCount(mask: Address, sizeBytes: number): number;
  /** Writes the set rows, plus `firstRow`, as ascending u32s. Returns how many. */
  maskToRows(rows: Address, mask: Address, sizeBytes: number, firstRow: number): number;
  maskSetRange(mask: Address, startRow: number, endRow: number): void;
}

export const maskKernels = kernelsOf<MaskKernels>();

/** The set rows, plus `firstRow`, in an array of their own. */
export function rowsOfMask(mask: Address, sizeBytes: number, firstRow = 0): Uint32Array {
  return scratch.scope(() => {
    const rows = scratch.allocate(4 * maskKernels.maskCount(mask, sizeBytes));
    return u32At(rows, maskKernels.maskToRows(rows, mask, sizeBytes, firstRow)).slice();
  });
}

export function setMaskRows(mask: Address, rows: Uint32Array): void {
  for (let i = 0; i < rows.length; i++) heap.u8[mask + (rows[i] >>> 3)] |= 1 << (rows[i] & 7);
}
