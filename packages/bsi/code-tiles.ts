import { type Address, encodingKernels, heap, maskKernels, scratch, scratchWords } from '../kernels/index.ts';
import type { Mask } from './mask.ts';

/** Decoded codes are u32s. */
export const MAX_DECODED_SLICES = 32;

const TILE_BYTES = 4096;
const TILE_ROWS = TILE_BYTES * 8;

/** Below this share of a tile's rows, fetching each row's bits is cheaper than transposing them all. */
const GATHER_DENSITY = 3 / 32;

/** Slices as the decoding kernels take them. */
export interface SliceList {
  readonly address: Address;
  readonly count: number;
}

/** In scratch. */
export function sliceList(slices: readonly Address[]): SliceList {
  return { address: scratchWords(slices), count: slices.length };
}

/** Walks the tiles of a mask that have rows, and decodes those rows. It lives in scratch. */
export class CodeTiles {
  /** Of the current tile, in the mask and in every slice. */
  offsetBytes = 0;
  sizeBytes = 0;
  /** How many of the current tile's rows are in the mask. */
  count = 0;
  private readonly rowList = this.buffer();
  private readonly everyRow = this.buffer();
  private listed = false;

  constructor(private readonly mask: Mask) {}

  /** Room for a tile's codes. */
  buffer(): Address {
    return scratch.allocate(4 * TILE_ROWS);
  }

  next(): boolean {
    this.listed = false;
    do {
      this.offsetBytes += this.sizeBytes;
      [this.sizeBytes, this.count] = [0, 0];
      if (this.offsetBytes === this.mask.sizeBytes) return false;
      this.extend();
    } while (this.count === 0);
    return true;
  }

  /** Takes one stretch of the mask or, while they are sparse, as many as the buffers hold: long runs are prefetched. */
  private extend(): void {
    const { address, sizeBytes } = this.mask;
    for (let at = this.offsetBytes; at < sizeBytes; at += TILE_BYTES) {
      const moreBytes = Math.min(TILE_BYTES, sizeBytes - at);
      const more = maskKernels.maskCount(address + at, moreBytes);
      const isDense = more >= moreBytes * 8 * GATHER_DENSITY;
      if (this.sizeBytes > 0 && (isDense || this.count + more > TILE_ROWS)) return;
      this.sizeBytes += moreBytes;
      this.count += more;
      if (isDense) return;
    }
  }

  /** The share of the current tile's rows that are in the mask. */
  get density(): number {
    return this.count / (this.sizeBytes * 8);
  }

  /** If so, the tile may have more rows than a buffer holds, and only those in the mask can be read. */
  get isSparse(): boolean {
    return this.count < this.sizeBytes * 8 * GATHER_DENSITY;
  }

  /** Counts and reads all the rows of a tile that is not sparse, as if the mask had them. */
  takeEveryRow(): void {
    this.count = this.sizeBytes * 8;
  }

  /** The tile's rows that are in the mask, as ascending u32s. */
  rows(): Address {
    const { rowList, offsetBytes } = this;
    if (!this.listed) maskKernels.maskToRows(rowList, this.mask.address + offsetBytes, this.sizeBytes, offsetBytes * 8);
    this.listed = true;
    return rowList;
  }

  /** Writes the codes of those rows. */
  read(slices: SliceList, out: Address): void {
    if (slices.count === 0) heap.u8.fill(0, out, out + 4 * this.count);
    else if (this.density === 1) this.readEveryRow(slices, out);
    else if (this.isSparse) encodingKernels.gatherWords(out, slices.address, slices.count, this.rows(), this.count);
    else {
      this.readEveryRow(slices, this.everyRow);
      encodingKernels.pickWords(out, this.everyRow, this.offsetBytes * 8, this.rows(), this.count);
    }
  }

  /** Writes the codes of all the tile's rows, in the mask or not. */
  readEveryRow(slices: SliceList, out: Address): void {
    encodingKernels.slicesToWords(
      out,
      slices.address,
      slices.count,
      this.offsetBytes,
      this.offsetBytes + this.sizeBytes,
    );
  }
}
