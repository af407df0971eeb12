/**
 * A pack is a directory, then a block for each column. Nothing in a block depends on where it lies, so a pack of fewer
 * columns is made by copying blocks.
 *
 *     file header, covering the directory | u32 rows | u32 columns
 *     for each column: u32 position | u32 block bytes | u32 descriptor bytes | u32 descriptor CRC-32
 */
import { type FileId, LIMITS, SlicebaseError, SqlState } from '../../core/index.ts';
import { checkCovered, checkFormat, type FileFormat, HEADER_BYTES, writeHeader } from '../file-header.ts';
import { damaged, type FileLocation, type FileSource, withSource } from '../file-source.ts';

const FORMAT: FileFormat = { name: 'pack', magic: 'SBPK', version: 1 };
const ENTRIES_AT = HEADER_BYTES + 8;
const ENTRY_WORDS = 4;

/** A block opens with its descriptor. */
export interface BlockEntry {
  readonly position: number;
  readonly sizeBytes: number;
  readonly descriptorBytes: number;
  readonly descriptorChecksum: number;
}

export interface Block extends BlockEntry {
  readonly pieces: readonly Uint8Array[];
}

/** The blocks come in order of position. */
export function writePack(rowCount: number, blocks: readonly Block[]): Uint8Array {
  const blocksAt = ENTRIES_AT + 4 * ENTRY_WORDS * blocks.length;
  const sizeBytes = blocks.reduce((total, block) => total + block.sizeBytes, blocksAt);
  if (sizeBytes > LIMITS.messageBytes) {
    throw new SlicebaseError(
      SqlState.programLimitExceeded,
      `a pack of ${sizeBytes} bytes is over the limit of ${LIMITS.messageBytes}. Use a smaller segment_rows`,
    );
  }
  const pack = new Uint8Array(sizeBytes);
  const words = blocks.flatMap((block) => [
    block.position,
    block.sizeBytes,
    block.descriptorBytes,
    block.descriptorChecksum,
  ]);
  new Uint32Array(pack.buffer, HEADER_BYTES, 2 + words.length).set([rowCount, blocks.length, ...words]);
  writeHeader(pack.subarray(0, blocksAt), FORMAT);
  let at = blocksAt;
  for (const piece of blocks.flatMap((block) => block.pieces)) {
    pack.set(piece, at);
    at += piece.length;
  }
  return pack;
}

/** A pack's verified directory. It makes no object for a column until that column is asked for. */
export class Directory {
  readonly rowCount: number;
  readonly sizeBytes: number;
  private readonly file: FileId;
  private readonly words: Uint32Array;
  private readonly offsets: Float64Array;

  constructor(source: FileSource) {
    const { file } = source;
    const start = source.read(0, ENTRIES_AT);
    checkFormat(start, FORMAT, file);
    const [rowCount, columnCount] = new Uint32Array(start.buffer, HEADER_BYTES);
    if (columnCount > LIMITS.tableColumns) throw damaged(file, `it claims ${columnCount} columns`);
    const covered = source.read(0, ENTRIES_AT + 4 * ENTRY_WORDS * columnCount);
    checkCovered(covered, file);
    this.file = file;
    this.rowCount = rowCount;
    this.words = new Uint32Array(covered.buffer, ENTRIES_AT);
    this.offsets = new Float64Array(columnCount);
    this.sizeBytes = covered.length + this.offsets.byteLength;
    let end = covered.length;
    for (let index = 0; index < columnCount; index++) {
      this.offsets[index] = end;
      end += this.words[ENTRY_WORDS * index + 1];
    }
    if (end !== source.sizeBytes()) throw damaged(file, `it has ${source.sizeBytes()} bytes where ${end} were written`);
  }

  find(position: number): (BlockEntry & { readonly offset: number }) | undefined {
    let [low, high] = [0, this.offsets.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.words[ENTRY_WORDS * middle] < position) low = middle + 1;
      else high = middle;
    }
    const [found, sizeBytes, descriptorBytes, descriptorChecksum] = this.words.subarray(ENTRY_WORDS * low);
    if (found !== position) return undefined;
    if (descriptorBytes > sizeBytes) throw damaged(this.file, `column ${position} overruns its block`);
    return { position, sizeBytes, descriptorBytes, descriptorChecksum, offset: this.offsets[low] };
  }
}

/** A pack of those of the columns that this one has. Their checksums go with them, for whoever reads it to verify. */
export function projectPack(location: FileLocation, columns: readonly number[], file: FileId): Uint8Array {
  return withSource(file, location, (source) => {
    const directory = new Directory(source);
    const entries = [...new Set(columns)].sort((a, b) => a - b).flatMap((position) => directory.find(position) ?? []);
    const blocks = entries.map((entry) => ({ ...entry, pieces: [source.read(entry.offset, entry.sizeBytes)] }));
    return writePack(directory.rowCount, blocks);
  });
}
