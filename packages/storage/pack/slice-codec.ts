/** A slice at rest is verbatim, a bit for each row, or else portable Roaring. Its size says which. */
import { Bitmap } from '../../bitmap/index.ts';
import { CHUNK_ROWS, type FileId } from '../../core/index.ts';
import { type Address, heap, maskBytes, maskKernels, u8At } from '../../kernels/index.ts';
import { storedBitmap } from '../bitmap-file.ts';
import { damaged } from '../file-source.ts';

export function verbatimBytes(rowCount: number): number {
  return Math.ceil(rowCount / 8);
}

/** About what Roaring would take, without making it. */
function compressedBytes(slice: Address, sizeBytes: number): number {
  let total = 8;
  for (let at = 0; at < sizeBytes; at += CHUNK_ROWS / 8) {
    const length = Math.min(CHUNK_ROWS / 8, sizeBytes - at);
    const arrayBytes = 2 * maskKernels.maskCount(slice + at, length);
    total += 10 + Math.min(arrayBytes, 4 * maskKernels.maskRunCount(slice + at, length), CHUNK_ROWS / 8);
  }
  return total;
}

/** Verbatim bytes are read straight into place, so a slice is compressed only if that halves it. */
export function encodeSlice(slice: Address, rowCount: number): Uint8Array {
  const sizeBytes = maskBytes(rowCount);
  return 2 * compressedBytes(slice, sizeBytes) < verbatimBytes(rowCount)
    ? Bitmap.fromMask(slice, sizeBytes).toRoaring()
    : u8At(slice, verbatimBytes(rowCount)).slice();
}

/** Zeroes a slice from `rowCount` to the end of its padding. */
export function clearPadding(slice: Address, rowCount: number): void {
  if (rowCount % 8 !== 0) heap.u8[slice + (rowCount >>> 3)] &= (1 << (rowCount % 8)) - 1;
  heap.u8.fill(0, slice + verbatimBytes(rowCount), slice + maskBytes(rowCount));
}

export function expandBitmap(bitmap: Bitmap, slice: Address, rowCount: number, file: FileId): void {
  if (bitmap.endRow() > rowCount) throw damaged(file, `it names a row past the last of ${rowCount}`);
  heap.u8.fill(0, slice, slice + maskBytes(rowCount));
  bitmap.addToMask(slice, maskBytes(rowCount));
}

export function decodeSlice(bytes: Uint8Array, slice: Address, rowCount: number, file: FileId): void {
  if (bytes.length === verbatimBytes(rowCount)) {
    heap.u8.set(bytes, slice);
    clearPadding(slice, rowCount);
  } else expandBitmap(storedBitmap(bytes, file), slice, rowCount, file);
}
