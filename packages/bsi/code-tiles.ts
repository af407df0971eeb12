import { type Address, encodingKernels, heap, maskKernels, scratch, scratchWords } from '../kernels/index.ts';
import type { Mask } from './mask.ts';

/** Decoded codes are u32s. */
export const MAX_DECODED_SLICES = 32;

const TILE_BYTES = 4096;
const TILE_ROWS = TILE_BYTES * 8;

/** Below this share of a tile's rows, fetching each row's bits is cheaper than transposing them all. */
const GATHER_DENSITY = 1 / 16;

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
      this.sizeBytes = Math.min(TILE_BYTES, this.mask.sizeBytes - this.offsetBytes);
      if (this.sizeBytes === 0) return false;
      this.count = maskKernels.maskCount(this.mask.address + this.offsetBytes, this.sizeBytes);
    } while (this.count === 0);
    return true;
  }

  /** The share of the current tile's rows that are in the mask. */
  get density(): number {
    return this.count / (this.sizeBytes * 8);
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
    else if (this.density < GATHER_DENSITY)
      encodingKernels.gatherWords(out, slices.address, slices.count, this.rows(), this.count);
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
