// What the tiled kernels share. Sizes are multiples of 256 bytes.

export function isEmpty(mask: usize, sizeBytes: usize): bool {
  for (const end = mask + sizeBytes; mask < end; mask += 32) {
    if (v128.any_true(v128.or(v128.load(mask), v128.load(mask, 16)))) return false;
  }
  return true;
}

const SINK = memory.data(4, 4);

/**
 * Brings memory into cache by reading a word of each line. WebAssembly has no prefetch instruction, and a loop that does
 * nothing else keeps far more misses in flight than one that computes between them.
 */
export function prefetch(from: usize, sizeBytes: usize): void {
  let seen: u32 = 0;
  for (const end = from + sizeBytes; from < end; from += 256) {
    seen |= load<u32>(from) | load<u32>(from, 64) | load<u32>(from, 128) | load<u32>(from, 192);
  }
  store<u32>(SINK, seen);
}
