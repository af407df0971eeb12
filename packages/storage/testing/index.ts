import { Bitmap } from '../../bitmap/index.ts';
import { type Batch, type FileId, MiB, newId, type Segment, type SegmentRead } from '../../core/index.ts';
import {
  BufferPool,
  buildPacks,
  encodeBitmapFile,
  openSegment,
  type SegmentReader,
  type StoredFiles,
} from '../index.ts';

export interface TestSegment {
  readonly segment: Segment;
  /** Of the whole segment, with no conditions. */
  readonly read: SegmentRead;
  /** Each file's bytes. */
  readonly contents: Map<FileId, Uint8Array>;
  readonly files: StoredFiles;
  open(): SegmentReader;
}

/** Encodes a batch as a segment whose files are in memory. */
export function storeSegment(
  batch: Batch,
  { columnsPerGroup = 0, deleted = [] }: { columnsPerGroup?: number; deleted?: ArrayLike<number> } = {},
): TestSegment {
  const contents = new Map<FileId, Uint8Array>();
  const store = (bytes: Uint8Array): FileId => {
    const file = newId();
    contents.set(file, bytes);
    return file;
  };
  const built = buildPacks(batch, columnsPerGroup);
  const packs = built.packs.map(({ bytes, ...place }) => ({ ...place, file: store(bytes) }));
  const dead = Bitmap.fromRows(deleted);
  const deletes = dead.isEmpty() ? null : { file: store(encodeBitmapFile(dead)), rowCount: dead.count() };
  const shared = { id: newId(), rowCount: batch.rowCount, packs, deletes };
  const read = { ...shared, ordinal: 0, columnCount: batch.columns.length, conditions: [] };
  const files = { pool: new BufferPool(256 * MiB), locate: (file: FileId) => contents.get(file)! };
  return {
    segment: { ...shared, summaries: built.summaries },
    read,
    contents,
    files,
    open: () => openSegment(read, files),
  };
}
