/** From slices back to a number for each of some rows. */
import { type Address, encodingKernels, heap, scratch, u32At } from '../../kernels/index.ts';
import type { Codes } from '../stored-column.ts';

/** Rows of a segment: a list, in any order, or `start` up to `end`. */
export type RowSelection = Uint32Array | { readonly start: number; readonly end: number };

/** The kernel transposes this many rows at a time. */
const BAND_ROWS = 128;
/** Gathering a row bit by bit costs about as much as transposing this many. */
const GATHER_COST = 16;

/** A selection made ready for the kernels. It, and the arrays that it returns, live in scratch. */
export class Rows {
  readonly length: number;
  /** Null for a range. */
  readonly list: Uint32Array | null = null;
  /** The range that holds every row. */
  readonly start: number;
  private readonly end: number;

  constructor(selection: RowSelection, rowCount: number) {
    if (selection instanceof Uint32Array) {
      let [first, last] = [selection[0] ?? 0, -1];
      for (let i = 0; i < selection.length; i++) {
        first = Math.min(first, selection[i]);
        last = Math.max(last, selection[i]);
      }
      [this.start, this.end, this.length] = [first, last + 1, selection.length];
      this.list = u32At(scratch.copyOf(selection), selection.length);
    } else [this.start, this.end, this.length] = [selection.start, selection.end, selection.end - selection.start];
    if (!(this.start >= 0 && this.start <= this.end && this.end <= rowCount)) {
      throw new RangeError(`rows ${this.start} to ${this.end} are not within a segment of ${rowCount}`);
    }
  }

  at(index: number): number {
    return this.list === null ? this.start + index : this.list[index];
  }

  /** Up to 32 bits of each row's code, from slice `firstSlice`. */
  words(codes: Pick<Codes, 'sliceCount' | 'slice'>, firstSlice = 0): Uint32Array {
    const { list, length, start, end } = this;
    const sliceCount = length === 0 ? 0 : Math.min(32, codes.sliceCount - firstSlice);
    const table = scratch.allocate(4 * sliceCount);
    for (let index = 0; index < sliceCount; index++) {
      heap.u32[(table >>> 2) + index] = codes.slice(firstSlice + index, length);
    }
    const first = start - (start % BAND_ROWS);
    const span = Math.ceil((end - first) / BAND_ROWS) * BAND_ROWS;
    const out = scratch.allocate(4 * (list === null ? span : length));
    if (list === null) {
      encodingKernels.slicesToWords(out, table, sliceCount, first / 8, (first + span) / 8);
      return u32At(out + 4 * (start - first), length);
    }
    if (length * GATHER_COST < span) encodingKernels.gatherWords(out, table, sliceCount, list.byteOffset, length);
    else {
      const all = scratch.allocate(4 * span);
      encodingKernels.slicesToWords(all, table, sliceCount, first / 8, (first + span) / 8);
      encodingKernels.pickWords(out, all, first, list.byteOffset, length);
    }
    return u32At(out, length);
  }

  /** 1 for each row that is not in the mask, in an array of its own. Null if all are in it. */
  absentFrom(mask: Address | null): Uint8Array | null {
    if (mask === null) return null;
    const bits = this.words({ sliceCount: 1, slice: () => mask });
    if (!bits.includes(0)) return null;
    const absent = new Uint8Array(bits.length);
    for (let i = 0; i < bits.length; i++) absent[i] = bits[i] ^ 1;
    return absent;
  }
}
