/** A byte offset into this thread's kernel memory: unsigned, and never 0. It may pass 2^31, so shift it with `>>>`. */
export type Address = number;

// A page is 64 KiB.
const MOST_PAGES = 2 ** 16 - 1;
const FEWEST_PAGES = 2 ** 11;

/**
 * The whole address space is claimed at once. The system backs only the pages that are touched, and a memory that never
 * grows never detaches its views. Where the system refuses to promise that much, half is tried.
 */
function reserve(pages: number): WebAssembly.Memory {
  try {
    return new WebAssembly.Memory({ initial: pages, maximum: pages });
  } catch (error) {
    if (pages <= FEWEST_PAGES) throw error;
    return reserve(Math.ceil(pages / 2));
  }
}

export const memory: WebAssembly.Memory = reserve(MOST_PAGES);
const { buffer } = memory;

/** Views of all kernel memory, valid for the life of the thread: `heap.u32[address >>> 2]`. */
export const heap = {
  u8: new Uint8Array(buffer),
  u16: new Uint16Array(buffer),
  u32: new Uint32Array(buffer),
  i32: new Int32Array(buffer),
  f32: new Float32Array(buffer),
  f64: new Float64Array(buffer),
  u64: new BigUint64Array(buffer),
  i64: new BigInt64Array(buffer),
} as const;

// Windows on kernel memory. `slice()` one before it leaves the thread or outlives its allocation.

export function u8At(address: Address, length: number): Uint8Array {
  return new Uint8Array(buffer, address, length);
}

export function u16At(address: Address, length: number): Uint16Array {
  return new Uint16Array(buffer, address, length);
}

export function u32At(address: Address, length: number): Uint32Array {
  return new Uint32Array(buffer, address, length);
}

export function f32At(address: Address, length: number): Float32Array {
  return new Float32Array(buffer, address, length);
}

export function f64At(address: Address, length: number): Float64Array {
  return new Float64Array(buffer, address, length);
}
