/** A segment's deleted rows, or a raw bit-vector, at rest: the file header, then portable Roaring. */
import { Bitmap } from '../bitmap/index.ts';
import { asError, type FileId } from '../core/index.ts';
import type { Lease } from './buffer-pool.ts';
import { type FileFormat, sealFile, unsealFile } from './file-header.ts';
import { damaged, type StoredFiles, withSource } from './file-source.ts';

const FORMAT: FileFormat = { name: 'bit-vector file', magic: 'SBBV', version: 1 };

/** Roughly what the objects that describe a chunk take. */
const CHUNK_OBJECT_BYTES = 160;

export function encodeBitmapFile(bitmap: Bitmap): Uint8Array {
  return sealFile(bitmap.toRoaring(), FORMAT);
}

/** The portable Roaring inside the file, once its checksum has been verified. */
export function roaringOfFile(bytes: Uint8Array, file: FileId): Uint8Array {
  return unsealFile(bytes, FORMAT, file);
}

export function decodeBitmapFile(bytes: Uint8Array, file: FileId): Bitmap {
  return storedBitmap(roaringOfFile(bytes, file), file);
}

/** In a stored file, malformed Roaring is damage rather than a caller's mistake. */
export function storedBitmap(roaring: Uint8Array, file: FileId): Bitmap {
  try {
    return Bitmap.fromRoaring(roaring);
  } catch (error) {
    throw damaged(file, asError(error).message);
  }
}

export function readBitmapFile(file: FileId, files: StoredFiles): Bitmap {
  const bytes = withSource(file, files.locate(file), (source) => source.read(0, source.sizeBytes()));
  return decodeBitmapFile(bytes, file);
}

/** The bit-vector, from the pool. It, and any result made from it, may be used until the lease is released. */
export function holdBitmap(file: FileId, files: StoredFiles, lease: Lease): Bitmap {
  return lease.hold(file, 'bitmap', (claim) => {
    const bitmap = readBitmapFile(file, files);
    claim.count(bitmap.chunkCount * CHUNK_OBJECT_BYTES);
    return bitmap.copyTo(claim.allocate(bitmap.dataBytes()));
  });
}
