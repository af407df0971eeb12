/**
 * Columns at rest. A batch of rows is encoded into packs: immutable files of bit slices, each with its own checksum.
 * A `SegmentReader` brings the slices that a query asks for into kernel memory, through a buffer pool with a byte
 * budget, and turns rows back into values. All of it is synchronous and belongs to one thread. See docs/storage.md.
 */
export { decodeBitmapFile, encodeBitmapFile, holdBitmap, roaringOfFile } from './bitmap-file.ts';
export { BufferPool, type PoolStatistics } from './buffer-pool.ts';
export { type BuiltPack, type BuiltSegment, buildPacks, type LazyBatch, packOfSlices } from './encode/build-packs.ts';
export { type FileFormat, sealFile, unsealFile } from './file-header.ts';
export type { FileLocation, StoredFiles } from './file-source.ts';
export { projectPack } from './pack/directory.ts';
export { packLayout } from './pack/layout.ts';
export { decodeSlice, encodeSlice, verbatimBytes } from './pack/slice-codec.ts';
export type { RowSelection } from './read/rows.ts';
export { openSegment, type SegmentReader } from './segment-reader.ts';
export type * from './stored-column.ts';
