/** Decodes Parquet's mixture of runs and packed bits, in which it keeps levels, dictionary codes and booleans. */
export function readHybrid<T extends Uint8Array | Uint32Array>(bytes: Uint8Array, width: number, into: T): T {
  if (!(width <= 32)) throw new Error(`values are ${width} bits wide`);
  let at = 0;
  for (let filled = 0; filled < into.length && width > 0; ) {
    let header = 0;
    for (let unit = 1, byte = 128; byte >= 128; unit *= 128) {
      if (at >= bytes.length || unit > 2 ** 28) throw new Error('a page ends before its values do');
      byte = bytes[at++];
      header += (byte & 127) * unit;
    }
    const isPacked = header % 2 === 1;
    const size = Math.floor(header / 2);
    const count = Math.min(isPacked ? size * 8 : size, into.length - filled);
    if (at + Math.ceil(((isPacked ? count : 1) * width) / 8) > bytes.length)
      throw new Error('a page ends before its values do');
    if (isPacked) {
      unpack(bytes, at, width, into, filled, filled + count);
      at += size * width;
    } else {
      let value = 0;
      for (let shift = 0; shift < width; shift += 8) value |= bytes[at++] << shift;
      into.fill(value >>> 0, filled, filled + count);
    }
    filled += count;
  }
  return into;
}

/** Packed bits run from the least significant bit of each byte. */
export function unpack(
  bytes: Uint8Array,
  start: number,
  width: number,
  into: Uint8Array | Uint32Array,
  first: number,
  end: number,
): void {
  const mask = width === 32 ? -1 : (1 << width) - 1;
  let at = start;
  let held = 0;
  let heldCount = 0;
  for (let index = first; index < end; index++) {
    let value = held;
    while (heldCount < width) {
      held = bytes[at++];
      value |= held << heldCount;
      heldCount += 8;
    }
    heldCount -= width;
    // What is left is the top of the byte last read.
    held = bytes[at - 1] >>> (8 - heldCount);
    into[index] = value & mask;
  }
}
