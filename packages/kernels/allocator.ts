import { kernelsOf } from './instance.ts';
import { type Address, heap } from './memory.ts';

const LINE_BYTES = 64;

/** Kernel memory is used up. It carries the SQLSTATE for out of memory, since this folder cannot import core's. */
export class KernelMemoryError extends Error {
  override readonly name = 'KernelMemoryError';
  readonly code = '53200';

  constructor(sizeBytes: number) {
    super(
      `out of memory: a thread's slices and working space leave no room for ${sizeBytes} more bytes. ` +
        'Read fewer columns at once, or load the table with a smaller segment_rows',
    );
  }
}

/**
 * What an allocation really takes: whole cache lines, and three more after a size such as 128 KiB. Without them the same
 * tile of every slice would fall in the same cache sets.
 */
export function footprintBytes(sizeBytes: number): number {
  const rounded = Math.max(1, Math.ceil(sizeBytes / LINE_BYTES)) * LINE_BYTES;
  return rounded % 4096 === 0 ? rounded + 3 * LINE_BYTES : rounded;
}

/** Eight classes for each power of two. */
function sizeClass(sizeBytes: number): number {
  const exponent = 31 - Math.clz32(sizeBytes);
  return exponent * 8 + ((sizeBytes >>> (exponent - 3)) & 7);
}

const CLASS_COUNT = 32 * 8;
const TRIES_PER_CLASS = 8;

/** Segregated free lists that merge neighbours. Holes are reused before new pages are touched. */
export class Allocator {
  private readonly sizes = new Map<Address, number>();
  private readonly holeSizes = new Map<Address, number>();
  private readonly holesByEnd = new Map<Address, Address>();
  private readonly classes = new Array<Set<Address> | undefined>(CLASS_COUNT);
  private top: Address;

  constructor(
    start: Address,
    private readonly end: Address,
  ) {
    this.top = footprintBytes(start);
  }

  allocate(sizeBytes: number): Address {
    const size = footprintBytes(sizeBytes);
    if (!(size < this.end)) throw new KernelMemoryError(sizeBytes);
    let address = this.findHole(size);
    if (address !== undefined) {
      const spare = this.removeHole(address) - size;
      if (spare > 0) this.addHole(address + size, spare);
    } else {
      if (this.top + size > this.end) throw new KernelMemoryError(sizeBytes);
      address = this.top;
      this.top += size;
    }
    this.sizes.set(address, size);
    return address;
  }

  free(address: Address): void {
    const size = this.sizes.get(address);
    if (size === undefined) throw new RangeError(`address ${address} is not allocated`);
    this.sizes.delete(address);
    const start = this.holesByEnd.get(address) ?? address;
    this.removeHole(start);
    const end = address + size + this.removeHole(address + size);
    if (end === this.top) this.top = start;
    else this.addHole(start, end - start);
  }

  private findHole(size: number): Address | undefined {
    if (this.holeSizes.size === 0) return undefined;
    for (let index = sizeClass(size); index < CLASS_COUNT; index++) {
      let tries = 0;
      for (const address of this.classes[index] ?? []) {
        if ((this.holeSizes.get(address) ?? 0) >= size) return address;
        if (++tries === TRIES_PER_CLASS) break;
      }
    }
    return undefined;
  }

  private addHole(address: Address, size: number): void {
    this.holeSizes.set(address, size);
    this.holesByEnd.set(address + size, address);
    const index = sizeClass(size);
    this.classes[index] = (this.classes[index] ?? new Set()).add(address);
  }

  /** Returns the hole's size, or 0 if none starts there. */
  private removeHole(address: Address): number {
    const size = this.holeSizes.get(address);
    if (size === undefined) return 0;
    this.holeSizes.delete(address);
    this.holesByEnd.delete(address + size);
    this.classes[sizeClass(size)]?.delete(address);
    return size;
  }
}

/** Left free at both ends, so that a vector load may overrun its operand. */
const GUARD_BYTES = 4096;
const allocator = new Allocator(
  kernelsOf<{ staticEnd(): Address }>().staticEnd() + GUARD_BYTES,
  heap.u8.length - GUARD_BYTES,
);

/** Memory that lasts until it is freed: aligned to 64 bytes, and not cleared. */
export function allocate(sizeBytes: number): Address {
  return allocator.allocate(sizeBytes);
}

export function free(address: Address): void {
  allocator.free(address);
}
