// Packing the few bytes of some vectors that matter, so that a circuit runs on those alone: see bsi/gate-list.ts.

const BLOCK_BYTES: usize = 256;

/**
 * Lists the offsets of the mask's bytes that are not 0, as u32s, and returns how many. It returns -1 if they are more
 * than one in `bytesPerFetch` of the blocks that have any. The list needs room for that share of the mask, and a block.
 */
export function listSparseBytes(offsets: usize, mask: usize, sizeBytes: usize, bytesPerFetch: usize): i32 {
  let count: usize = 0, usedBytes: usize = 0;
  for (let block: usize = 0; block < sizeBytes; block += BLOCK_BYTES) {
    const before = count;
    for (let at = block; at < block + BLOCK_BYTES; at += 32) {
      const low = i8x16.bitmask(i8x16.eq(v128.load(mask + at), i8x16.splat(0)));
      const high = i8x16.bitmask(i8x16.eq(v128.load(mask + at, 16), i8x16.splat(0)));
      for (let set = ~(low | (high << 16)); set != 0; set &= set - 1) store<usize>(offsets + 4 * count++, at + ctz(set));
    }
    if (count > before) usedBytes += BLOCK_BYTES;
    if (count * bytesPerFetch > sizeBytes) return -1;
  }
  return count * bytesPerFetch > usedBytes ? -1 : <i32>count;
}

/** For each vector in a list of addresses, copies the bytes at the offsets, and pads them with zeros to a block. */
export function packBytes(out: usize, strideBytes: usize, vectors: usize, vectorCount: usize, offsets: usize, count: usize): void {
  for (const end = vectors + 4 * vectorCount; vectors < end; vectors += 4, out += strideBytes) {
    const vector = load<usize>(vectors);
    for (let at = count & ~15; at < ((count + BLOCK_BYTES - 1) & ~(BLOCK_BYTES - 1)); at += 16) v128.store(out + at, i8x16.splat(0));
    for (let i: usize = 0; i < count; i++) store<u8>(out + i, load<u8>(vector + load<usize>(offsets + 4 * i)));
  }
}

/** Clears the vector, and puts the packed bytes at their offsets. */
export function unpackBytes(vector: usize, sizeBytes: usize, packed: usize, offsets: usize, count: usize): void {
  memory.fill(vector, 0, sizeBytes);
  for (let i: usize = 0; i < count; i++) store<u8>(vector + load<usize>(offsets + 4 * i), load<u8>(packed + i));
}
