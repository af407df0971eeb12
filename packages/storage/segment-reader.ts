import type { Column, Counters, FileId, PackRef, SegmentRead } from '../core/index.ts';
import { type Address, maskBytes, maskKernels, scratch } from '../kernels/index.ts';
import { readBitmapFile } from './bitmap-file.ts';
import type { Lease } from './buffer-pool.ts';
import { FileSource, type StoredFiles } from './file-source.ts';
import { expandBitmap } from './pack/slice-codec.ts';
import { ColumnBlock, type OpenPack } from './read/column-block.ts';
import type { EncodedColumn } from './read/encoded-column.ts';
import { Exact, Quantised, Scaled } from './read/numbers.ts';
import { type RowSelection, Rows } from './read/rows.ts';
import { Terms, Text } from './read/text.ts';
import { QuantisedVector, ScaledVector } from './read/vectors.ts';
import type { StoredColumn } from './stored-column.ts';

/** One segment, open for reading. Whatever it hands out stays in memory until it is closed. */
export interface SegmentReader {
  /** Deleted rows included. */
  readonly rowCount: number;
  /** The size in memory of each slice and mask. */
  readonly sliceBytes: number;
  /** The rows that are not deleted. Null when none is. */
  live(): Address | null;
  /** By position in the table, below the read's `columnCount`. */
  column(position: number): StoredColumn;
  /** The rows' values, which outlive the reader. */
  decode(position: number, rows: RowSelection): Column;
  close(): void;
}

type SegmentFiles = Pick<SegmentRead, 'rowCount' | 'packs' | 'deletes'>;

/** Reads nothing yet. `counters.slicesRead` rises once for each slice that is used for more than a few rows. */
export function openSegment(
  read: SegmentFiles,
  files: StoredFiles,
  counters: Pick<Counters, 'slicesRead'> = { slicesRead: 0 },
): SegmentReader {
  return new PackReader(read, files, counters);
}

function openColumn(blocks: readonly ColumnBlock[], refs: readonly PackRef[]): StoredColumn & EncodedColumn {
  const [block] = blocks;
  const { descriptor } = block;
  switch (descriptor.encoding) {
    case 'exact':
      return new Exact(block, descriptor);
    case 'scaled':
      return new Scaled(block, descriptor);
    case 'quantised':
      return new Quantised(block, descriptor);
    case 'dictionary':
      return new Text(block, descriptor);
    case 'terms':
      return new Terms(block, descriptor);
    case 'scaled-vector':
      return new ScaledVector(blocks, refs, descriptor);
    case 'quantised-vector':
      return new QuantisedVector(blocks, refs, descriptor);
  }
}

class PackReader implements SegmentReader {
  readonly rowCount: number;
  readonly sliceBytes: number;
  private readonly lease: Lease;
  private readonly packs = new Map<FileId, OpenPack>();
  private readonly columns = new Map<number, StoredColumn & EncodedColumn>();
  /** The one file that is open, however many packs the segment has. */
  private current: FileSource | undefined;

  constructor(
    private readonly read: SegmentFiles,
    private readonly files: StoredFiles,
    private readonly counters: OpenPack['counters'],
  ) {
    this.rowCount = read.rowCount;
    this.sliceBytes = maskBytes(read.rowCount);
    this.lease = files.pool.lease();
  }

  live(): Address | null {
    const { rowCount, sliceBytes } = this;
    const file = this.read.deletes?.file;
    if (file === undefined) return null;
    return this.lease.hold(file, 'live', (claim) =>
      scratch.scope(() => {
        const mask = claim.allocate(sliceBytes);
        expandBitmap(readBitmapFile(file, this.files), mask, rowCount, file);
        const all = scratch.zeroed(sliceBytes);
        maskKernels.maskSetRange(all, 0, rowCount);
        maskKernels.maskAndNot(mask, all, mask, sliceBytes);
        return mask;
      }),
    );
  }

  column(position: number): StoredColumn & EncodedColumn {
    let column = this.columns.get(position);
    if (column) return column;
    const refs = this.read.packs.filter((pack) => pack.firstColumn <= position && position < pack.endColumn);
    if (refs.length === 0) throw new RangeError(`none of the packs being read holds column ${position}`);
    column = openColumn(
      refs.map(({ file }) => new ColumnBlock(this.pack(file), position)),
      refs,
    );
    this.columns.set(position, column);
    return column;
  }

  decode(position: number, selection: RowSelection): Column {
    const column = this.column(position);
    return scratch.scope(() => {
      const rows = new Rows(selection, this.rowCount);
      return column.decode(rows, rows.absentFrom(column.notNull()));
    });
  }

  close(): void {
    for (const { owner, file } of this.packs.values()) if (owner !== file) this.files.pool.forget(owner);
    this.packs.clear();
    this.columns.clear();
    this.lease.release();
    this.current?.close();
  }

  private pack(file: FileId): OpenPack {
    const known = this.packs.get(file);
    if (known) return known;
    const location = this.files.locate(file);
    const source = (): FileSource => {
      if (this.current?.file === file) return this.current;
      this.current?.close();
      this.current = new FileSource(file, location);
      return this.current;
    };
    const owner = typeof location === 'string' ? file : Symbol(file);
    const pack = { file, owner, rowCount: this.rowCount, lease: this.lease, counters: this.counters, source };
    this.packs.set(file, pack);
    return pack;
  }
}
