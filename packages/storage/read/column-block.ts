import { crc32 } from 'node:zlib';
import { bitLength, type Counters, type FileId, type SlicebaseError } from '../../core/index.ts';
import { type Address, heap, maskBytes, u8At } from '../../kernels/index.ts';
import type { Claim, Lease, Owner } from '../buffer-pool.ts';
import { damaged, type FileSource } from '../file-source.ts';
import { type Descriptor, parseDescriptor } from '../pack/descriptor.ts';
import { Directory } from '../pack/directory.ts';
import { clearPadding, decodeSlice, verbatimBytes } from '../pack/slice-codec.ts';
import type { Codes } from '../stored-column.ts';

/** A pack as one reader sees it. */
export interface OpenPack {
  readonly file: FileId;
  readonly owner: Owner;
  readonly rowCount: number;
  readonly lease: Lease;
  readonly counters: Pick<Counters, 'slicesRead'>;
  /** Called only when something is not in the pool. */
  source(): FileSource;
}

/** Pool keys for each column: its sections, and last its descriptor. */
const KEYS_PER_COLUMN = 256;
/** A slice counts as read unless fewer rows are picked from it than it has cache lines. */
const CACHE_LINE_ROWS = 512;

function locate(pack: OpenPack, position: number, claim: Claim): { descriptor: Descriptor; sectionsAt: number } {
  const directory = pack.lease.hold(pack.owner, 'directory', (own) => {
    const read = new Directory(pack.source());
    own.count(read.sizeBytes);
    return read;
  });
  const { file, rowCount } = pack;
  if (directory.rowCount !== rowCount) throw damaged(file, `it has ${directory.rowCount} rows, not ${rowCount}`);
  const entry = directory.find(position);
  if (!entry) throw damaged(file, `it has no column ${position}`);
  const bytes = pack.source().read(entry.offset, entry.descriptorBytes);
  const descriptor =
    crc32(bytes) === entry.descriptorChecksum && parseDescriptor(bytes, rowCount, entry.sizeBytes - bytes.length);
  if (!descriptor) throw damaged(file, `the descriptor of column ${position} is garbled`);
  claim.count(1024 + bytes.length);
  return { descriptor, sectionsAt: entry.offset + bytes.length };
}

/** One column's sections in one pack. Each is read, verified and pooled when it is first asked for. */
export class ColumnBlock {
  readonly descriptor: Descriptor;
  private readonly sectionsAt: number;

  constructor(
    readonly pack: OpenPack,
    private readonly position: number,
  ) {
    const found = this.hold(KEYS_PER_COLUMN - 1, (claim) => locate(pack, position, claim));
    this.descriptor = found.descriptor;
    this.sectionsAt = found.sectionsAt;
  }

  /** Pools what is made from a section, or from the column under a name. */
  hold<T>(key: number | string, load: (claim: Claim) => T): T {
    const { pack, position } = this;
    return pack.lease.hold(
      pack.owner,
      typeof key === 'number' ? position * KEYS_PER_COLUMN + key : `${position} ${key}`,
      load,
    );
  }

  damaged(reason: string): SlicebaseError {
    return damaged(this.pack.file, `in column ${this.position}, ${reason}`);
  }

  sizeOf(section: number): number {
    return this.descriptor.ends[section] - this.startOf(section);
  }

  /** A section's verified bytes, outside the pool. */
  read(section: number, sizeBytes = this.sizeOf(section)): Uint8Array {
    this.checkSize(section, sizeBytes);
    return this.readInto(new Uint8Array(sizeBytes), section);
  }

  /** Reads a section into the memory of a pool entry. */
  place(section: number, claim: Claim, sizeBytes = this.sizeOf(section)): Address {
    this.checkSize(section, sizeBytes);
    return this.readInto(u8At(claim.allocate(sizeBytes), sizeBytes), section).byteOffset;
  }

  slice(section: number, rowCount = this.pack.rowCount): Address {
    return this.hold(section, (claim) => {
      const slice = claim.allocate(maskBytes(rowCount));
      if (this.sizeOf(section) === verbatimBytes(rowCount)) {
        this.readInto(u8At(slice, verbatimBytes(rowCount)), section);
        clearPadding(slice, rowCount);
      } else decodeSlice(this.read(section), slice, rowCount, this.pack.file);
      return slice;
    });
  }

  /** Checks the u32s that open a section, each the end of an item within the `totalSize` that follows. */
  checkEnds(ends: Uint32Array, totalSize: number): void {
    let last = 0;
    for (let i = 0; i < ends.length && last <= totalSize; i++) last = ends[i] < last ? totalSize + 1 : ends[i];
    if (last !== totalSize) throw this.damaged('a table of offsets is garbled');
  }

  /** Null for an empty section. */
  optionalSlice(section: number): Address | null {
    return this.sizeOf(section) === 0 ? null : this.slice(section);
  }

  codes(firstSection: number, maxCode: bigint, rowCount = this.pack.rowCount): Codes {
    const sliceCount = bitLength(maxCode);
    const addresses: Address[] = new Array(sliceCount).fill(0);
    const counted: boolean[] = new Array(sliceCount).fill(false);
    const slice = (index: number, pickedRows = rowCount): Address => {
      if (addresses[index] === 0) addresses[index] = this.slice(firstSection + index, rowCount);
      if (!counted[index] && pickedRows * CACHE_LINE_ROWS >= rowCount) {
        counted[index] = true;
        this.pack.counters.slicesRead++;
      }
      return addresses[index];
    };
    return { sliceCount, maxCode, slice };
  }

  derived(name: string, sizeBytes: number, fill: (address: Address) => void): Address {
    return this.hold(name, (claim) => {
      const address = claim.allocate(sizeBytes);
      heap.u8.fill(0, address, address + sizeBytes);
      fill(address);
      return address;
    });
  }

  private checkSize(section: number, sizeBytes: number): void {
    if (sizeBytes !== this.sizeOf(section)) throw this.damaged(`section ${section} has the wrong size`);
  }

  private readInto(target: Uint8Array, section: number): Uint8Array {
    this.pack.source().readInto(target, this.sectionsAt + this.startOf(section));
    if (crc32(target) !== this.descriptor.checksums[section])
      throw this.damaged(`section ${section} fails its checksum`);
    return target;
  }

  private startOf(section: number): number {
    return section === 0 ? 0 : this.descriptor.ends[section - 1];
  }
}
