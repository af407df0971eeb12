import type { Column, Value } from '../../core/index.ts';
import {
  type Address,
  encodingKernels,
  footprintBytes,
  heap,
  maskBytes,
  maskKernels,
  scratch,
} from '../../kernels/index.ts';
import type { Encoding } from '../pack/descriptor.ts';
import { clearPadding, encodeSlice } from '../pack/slice-codec.ts';

export const NO_SECTION = new Uint8Array(0);

/** What an encoder makes of a column. */
export interface Encoded {
  /** One, or one for each part of a vector. The sections are those after the not-null mask. */
  readonly blocks: readonly { readonly layout: Encoding; readonly sections: readonly Uint8Array[] }[];
  readonly min: Value;
  readonly max: Value;
}

/** Turns a u32 for each row into stored slices. It lives in scratch. */
export class Slicer {
  readonly sizeBytes: number;
  /** The rows that are not NULL; null if that is all of them. */
  readonly present: Address | null = null;
  readonly nullCount: number = 0;
  /** For the caller to fill. */
  readonly words: Address;

  constructor(
    readonly rowCount: number,
    readonly nulls: Column['nulls'],
  ) {
    this.sizeBytes = maskBytes(rowCount);
    this.words = scratch.allocate(32 * this.sizeBytes);
    if (!nulls?.includes(1)) return;
    this.present = scratch.allocate(this.sizeBytes);
    heap.u8.set(nulls, this.words);
    encodingKernels.zeroBytesToMask(this.present, this.words, this.sizeBytes);
    clearPadding(this.present, rowCount);
    this.nullCount = rowCount - maskKernels.maskCount(this.present, this.sizeBytes);
  }

  /** Room for an f64 for each row, and one more. */
  allocateValues(): Address {
    return scratch.allocate(8 * (this.rowCount + 1));
  }

  /** Readies f64s for the kernels: NULL rows repeat a real value, so as not to widen the range, and the count is even. */
  prepareValues(values: Address): void {
    const first = values >>> 3;
    if (this.present !== null) {
      const row = this.nulls?.indexOf(0) ?? -1;
      encodingKernels.fillAbsent(values, this.rowCount, this.present, row < 0 ? 0 : heap.f64[first + row]);
    }
    heap.f64[first + this.rowCount] = heap.f64[first];
  }

  /** The low bits of `words`, at most 32, with NULL rows cleared. */
  slices(sliceCount: number): Uint8Array[] {
    const { sizeBytes, present, rowCount } = this;
    return scratch.scope(() => {
      const strideBytes = footprintBytes(sizeBytes);
      const first = scratch.allocate(sliceCount * strideBytes);
      encodingKernels.wordsToSlices(first, strideBytes, sliceCount, this.words, sizeBytes);
      return Array.from({ length: sliceCount }, (_, index) => {
        const slice = first + index * strideBytes;
        if (present === null) clearPadding(slice, rowCount);
        else maskKernels.maskAnd(slice, slice, present, sizeBytes);
        return encodeSlice(slice, rowCount);
      });
    });
  }
}
