import { Bitmap } from '../../../packages/bitmap/index.ts';
import { type Change, versionOf } from '../../../packages/catalog/index.ts';
import {
  LIMITS,
  liveRowCount,
  type Segment,
  type StoredFile,
  type Table,
  together,
} from '../../../packages/core/index.ts';
import { decodeBitmapFile, encodeBitmapFile } from '../../../packages/storage/index.ts';
import type { Workbench } from './outcome.ts';

const PARALLEL_READS = 8;

const ordinalOf = (position: number): number => Math.floor(position / LIMITS.segmentRows);

/** The rows that one write removes from one version of a table. */
export class Deletions {
  rowCount = 0;
  private readonly byOrdinal = new Map<number, Bitmap>();

  constructor(private readonly table: Table) {}

  /** Each position is given once. */
  add(positions: Float64Array): void {
    this.rowCount += positions.length;
    const sorted = positions.toSorted();
    for (let start = 0, end = 0; start < sorted.length; start = end) {
      const ordinal = ordinalOf(sorted[start]);
      while (end < sorted.length && ordinalOf(sorted[end]) === ordinal) end++;
      const rows = Bitmap.fromRows(new Uint32Array(sorted.subarray(start, end).map((at) => at % LIMITS.segmentRows)));
      this.byOrdinal.set(ordinal, this.byOrdinal.get(ordinal)?.or(rows) ?? rows);
    }
  }

  has(position: number): boolean {
    return this.byOrdinal.get(ordinalOf(position))?.has(position % LIMITS.segmentRows) ?? false;
  }

  /** Prepares each segment's new file of deleted rows. A segment with no row left is dropped instead. */
  async prepare({ reader, write, context }: Workbench): Promise<Change[]> {
    const emptied: Segment[] = [];
    const thinned: { segment: Segment; rows: Bitmap }[] = [];
    for (const [ordinal, rows] of this.byOrdinal) {
      const segment = this.table.segments[ordinal];
      if (rows.count() === liveRowCount(segment)) emptied.push(segment);
      else thinned.push({ segment, rows });
    }
    const fileFor = async ({ segment: { deletes, packs }, rows }: (typeof thinned)[number]) => {
      const earlier = deletes && decodeBitmapFile(await reader.readFile(deletes.file, context), deletes.file);
      const all = earlier?.or(rows) ?? rows;
      const { key } = context.state.files.get(packs[0].file) as StoredFile;
      return { key, bytes: encodeBitmapFile(all), rowCount: all.count() };
    };
    const files = await together(thinned, context.signal, fileFor, PARALLEL_READS);
    const ids = await write.addFiles(files);
    const changes = thinned.map(
      ({ segment }, at): Change => ({
        kind: 'set-deletes',
        table: this.table.id,
        segment: versionOf(segment),
        deletes: { file: ids[at], rowCount: files[at].rowCount },
      }),
    );
    return [...changes, ...dropSegments(this.table, emptied)];
  }
}

export function dropSegments(table: Table, segments: readonly Segment[]): Change[] {
  if (segments.length === 0) return [];
  return [{ kind: 'replace-segments', table: table.id, old: segments.map(versionOf), segments: [] }];
}
