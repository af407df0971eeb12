import { kernelsOf } from './instance.ts';
import type { Address } from './memory.ts';

/** `words` are a u32 for each row, of which up to 32 bits are sliced. A `table` lists the slices' addresses as u32s. */
interface TransposeKernels {
  /** Fills `sizeBytes` of each slice; they lie `strideBytes` apart. */
  wordsToSlices(slices: Address, strideBytes: number, sliceCount: number, words: Address, sizeBytes: number): void;
  /** The rows that lie between two offsets in the slices, both multiples of 16. */
  slicesToWords(words: Address, table: Address, sliceCount: number, startByte: number, endByte: number): void;
  gatherWords(words: Address, table: Address, sliceCount: number, rows: Address, count: number): void;
  /** `words` starts at `firstRow`. */
  pickWords(out: Address, words: Address, firstRow: number, rows: Address, count: number): void;
  /** Sets the rows whose byte is 0, through `sizeBytes` of the mask. */
  zeroBytesToMask(mask: Address, bytes: Address, sizeBytes: number): void;
  /** From f32 rows to one f32 array for each dimension, `strideBytes` apart. */
  transposeFloats(out: Address, strideBytes: number, rows: Address, rowCount: number, dimensions: number): void;
}

/** `values` are f64s. An odd count is rounded up, so the last value must be repeated. */
interface NumberKernels {
  /** Writes the least and greatest of the values of magnitude below `limit`. Returns 1 if that is all of them. */
  valueRange(range: Address, values: Address, count: number, limit: number): 0 | 1;
  /** The greatest common divisor of `step` and every value's distance above `base`, which is below 2^52. */
  commonStep(values: Address, count: number, base: number, step: number): number;
  /** `(value - base) / step`, from bit `shift`. */
  stepsToWords(words: Address, values: Address, count: number, base: number, step: number, shift: 0 | 32): void;
  /** `base + step * word`. */
  wordsToSteps(values: Address, words: Address, count: number, base: number, step: number): void;
  /** Writes `value * power`. Returns 1 if each is a whole number within `limit` that divides back to the same bits. */
  scaleToWhole(out: Address, values: Address, count: number, power: number, limit: number, isReal: boolean): 0 | 1;
  /** `floor(value / width) - base` without rounding error, or 0 unless the magnitude is below `limit`. */
  quantiseToWords(words: Address, values: Address, count: number, base: number, width: number, limit: number): void;
  widenFloats(out: Address, floats: Address, count: number): void;
  /** Overwrites the rows that are not in the mask. */
  fillAbsent(values: Address, count: number, present: Address, filler: number): void;
}

/** `bounds` holds `count + 1` addresses: each UTF-8 string lies between one and the next. */
interface StringKernels {
  /** Writes the strings' indexes in code point order. `work` has 7 bytes for each string, and 16 more. */
  sortStrings(order: Address, count: number, bounds: Address, work: Address): void;
  /**
   * Writes the distinct strings in order to `text`, which has 16 bytes to spare; where each ends; and each string's
   * place among them. Returns how many are distinct.
   */
  copyDistinct(text: Address, ends: Address, ranks: Address, order: Address, count: number, bounds: Address): number;
}

export const encodingKernels = kernelsOf<TransposeKernels & NumberKernels & StringKernels>();
