import { allocate, footprintBytes, free } from './allocator.ts';
import { type Address, heap } from './memory.ts';

const ARENA_BYTES = 16 * 2 ** 20;

/** A stack of working space. What does not fit in the arena is allocated apart, and freed on release. */
class Scratch {
  private readonly arena = allocate(ARENA_BYTES);
  private readonly overflow: { readonly mark: number; readonly address: Address }[] = [];
  private usedBytes = 0;

  /** Aligned to 64 bytes, and not cleared. */
  allocate(sizeBytes: number): Address {
    const mark = this.usedBytes;
    const end = mark + footprintBytes(sizeBytes);
    const address = end <= ARENA_BYTES ? this.arena + mark : allocate(sizeBytes);
    if (end > ARENA_BYTES) this.overflow.push({ mark, address });
    this.usedBytes = end;
    return address;
  }

  zeroed(sizeBytes: number): Address {
    const address = this.allocate(sizeBytes);
    heap.u8.fill(0, address, address + sizeBytes);
    return address;
  }

  copyOf({ buffer, byteOffset, byteLength }: ArrayBufferView): Address {
    const address = this.allocate(byteLength);
    heap.u8.set(new Uint8Array(buffer, byteOffset, byteLength), address);
    return address;
  }

  mark(): number {
    return this.usedBytes;
  }

  /** Gives back all that was allocated since the mark. */
  release(mark: number): void {
    for (let last = this.overflow.at(-1); last && last.mark >= mark; last = this.overflow.at(-1)) {
      free(last.address);
      this.overflow.pop();
    }
    this.usedBytes = mark;
  }

  /** Runs `body`, which must not wait, and gives back what it allocated. */
  scope<T>(body: () => T): T {
    const mark = this.usedBytes;
    try {
      return body();
    } finally {
      this.release(mark);
    }
  }
}

export const scratch = new Scratch();
