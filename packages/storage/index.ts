/**
 * Columns at rest. A batch of rows is encoded into packs: immutable files of bit slices, each with its own checksum.
 * A `SegmentReader` brings the slices that a query asks for into kernel memory, through a buffer pool with a byte
 * budget, and turns rows back into values. All of it is synchronous and belongs to one thread. See docs/storage.md.
 */
export type { RowSelection, SegmentReader } from './segment-reader.ts';
export type * from './stored-column.ts';
