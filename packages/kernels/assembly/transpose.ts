// Between one u32 for each row and bit slices. Both directions go by planes: the same byte of every row, eight slices.

/** One byte from each of 16 words. */
@inline function planeOf(words: usize, shift: i32): v128 {
  const low = i32x4.splat(0xff);
  const a = v128.and(i32x4.shr_u(v128.load(words), shift), low);
  const b = v128.and(i32x4.shr_u(v128.load(words, 16), shift), low);
  const c = v128.and(i32x4.shr_u(v128.load(words, 32), shift), low);
  const d = v128.and(i32x4.shr_u(v128.load(words, 48), shift), low);
  return i8x16.narrow_i16x8_u(i16x8.narrow_i32x4_u(a, b), i16x8.narrow_i32x4_u(c, d));
}

export function wordsToSlices(slices: usize, strideBytes: usize, sliceCount: i32, words: usize, sizeBytes: usize): void {
  for (let offset: usize = 0; offset < sizeBytes; offset += 8, words += 256) {
    for (let first = 0; first < sliceCount; first += 8) {
      const count = min(8, sliceCount - first);
      let a = i8x16.shl(planeOf(words, first), 8 - count);
      let b = i8x16.shl(planeOf(words + 64, first), 8 - count);
      let c = i8x16.shl(planeOf(words + 128, first), 8 - count);
      let d = i8x16.shl(planeOf(words + 192, first), 8 - count);
      for (let index = first + count - 1; index >= first; index--) {
        const at = slices + <usize>index * strideBytes + offset;
        store<u32>(at, i8x16.bitmask(a) | (i8x16.bitmask(b) << 16));
        store<u32>(at, i8x16.bitmask(c) | (i8x16.bitmask(d) << 16), 4);
        a = i8x16.add(a, a);
        b = i8x16.add(b, b);
        c = i8x16.add(c, c);
        d = i8x16.add(d, d);
      }
    }
  }
}

/** A page of each slice: shorter runs of reads are not prefetched. */
const BLOCK_BYTES = 4096;
const PLANE_BYTES = BLOCK_BYTES * 8;
/** Four planes, each one byte of every code in a block. */
const PLANES = memory.data(4 * PLANE_BYTES, 64);
const PADDED_TABLE = memory.data(32 * 4, 16);
const SWAP_MASKS = memory.data<u8>([0x55, 0x33, 0x0f]);

@inline function swapped(a: v128, b: v128, shift: i32, mask: v128): v128 {
  return v128.and(v128.xor(i16x8.shr_u(a, shift), b), mask);
}

@inline function lowBytes(a: v128, b: v128): v128 {
  return i8x16.shuffle(a, b, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
}

@inline function highBytes(a: v128, b: v128): v128 {
  return i8x16.shuffle(a, b, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31);
}

@inline function lowPairs(a: v128, b: v128): v128 {
  return i16x8.shuffle(a, b, 0, 8, 1, 9, 2, 10, 3, 11);
}

@inline function highPairs(a: v128, b: v128): v128 {
  return i16x8.shuffle(a, b, 4, 12, 5, 13, 6, 14, 7, 15);
}

@inline function storeInterleaved(out: usize, ab: v128, cd: v128, ef: v128, gh: v128): void {
  let p = lowPairs(ab, cd), q = lowPairs(ef, gh);
  v128.store(out, i32x4.shuffle(p, q, 0, 4, 1, 5));
  v128.store(out, i32x4.shuffle(p, q, 2, 6, 3, 7), 16);
  p = highPairs(ab, cd); q = highPairs(ef, gh);
  v128.store(out, i32x4.shuffle(p, q, 0, 4, 1, 5), 32);
  v128.store(out, i32x4.shuffle(p, q, 2, 6, 3, 7), 48);
}

@inline function sliceAt(slices: usize, field: usize, offset: usize): v128 {
  return v128.load(load<usize>(slices + field) + offset);
}

/** Transposes eight slices into a byte for each row, by three rounds of exchanges across the diagonal. */
function fillPlane(out: usize, slices: usize, offset: usize, end: usize): void {
  const m1 = v128.load8_splat(SWAP_MASKS), m2 = v128.load8_splat(SWAP_MASKS, 1), m4 = v128.load8_splat(SWAP_MASKS, 2);
  for (; offset < end; offset += 16, out += 128) {
    let a = sliceAt(slices, 0, offset), b = sliceAt(slices, 4, offset);
    let c = sliceAt(slices, 8, offset), d = sliceAt(slices, 12, offset);
    let t = swapped(a, b, 1, m1); b = v128.xor(b, t); a = v128.xor(a, i16x8.shl(t, 1));
    t = swapped(c, d, 1, m1); d = v128.xor(d, t); c = v128.xor(c, i16x8.shl(t, 1));
    t = swapped(a, c, 2, m2); c = v128.xor(c, t); a = v128.xor(a, i16x8.shl(t, 2));
    t = swapped(b, d, 2, m2); d = v128.xor(d, t); b = v128.xor(b, i16x8.shl(t, 2));
    let e = sliceAt(slices, 16, offset), f = sliceAt(slices, 20, offset);
    let g = sliceAt(slices, 24, offset), h = sliceAt(slices, 28, offset);
    t = swapped(e, f, 1, m1); f = v128.xor(f, t); e = v128.xor(e, i16x8.shl(t, 1));
    t = swapped(g, h, 1, m1); h = v128.xor(h, t); g = v128.xor(g, i16x8.shl(t, 1));
    t = swapped(e, g, 2, m2); g = v128.xor(g, t); e = v128.xor(e, i16x8.shl(t, 2));
    t = swapped(f, h, 2, m2); h = v128.xor(h, t); f = v128.xor(f, i16x8.shl(t, 2));
    t = swapped(a, e, 4, m4); e = v128.xor(e, t); a = v128.xor(a, i16x8.shl(t, 4));
    t = swapped(b, f, 4, m4); f = v128.xor(f, t); b = v128.xor(b, i16x8.shl(t, 4));
    t = swapped(c, g, 4, m4); g = v128.xor(g, t); c = v128.xor(c, i16x8.shl(t, 4));
    t = swapped(d, h, 4, m4); h = v128.xor(h, t); d = v128.xor(d, i16x8.shl(t, 4));
    storeInterleaved(out, lowBytes(a, b), lowBytes(c, d), lowBytes(e, f), lowBytes(g, h));
    storeInterleaved(out + 64, highBytes(a, b), highBytes(c, d), highBytes(e, f), highBytes(g, h));
  }
}

/** Fills out the last plane with the first slice again. The words' bits from there up must then be cleared. */
function padTable(table: usize, sliceCount: i32): void {
  for (let index = 0; index < ((sliceCount + 7) & ~7); index++) {
    store<u32>(PADDED_TABLE + 4 * index, load<u32>(table + (index < sliceCount ? 4 * index : 0)));
  }
}

@inline function widthMask(sliceCount: i32): v128 {
  return i32x4.splat(<i32>((<u64>1 << sliceCount) - 1));
}

export function slicesToWords(words: usize, table: usize, sliceCount: i32, startByte: usize, endByte: usize): void {
  padTable(table, sliceCount);
  const keep = widthMask(sliceCount);
  for (let offset = startByte; offset < endByte; offset += BLOCK_BYTES) {
    const sizeBytes = min<usize>(BLOCK_BYTES, endByte - offset);
    for (let plane = 0; plane * 8 < sliceCount; plane++) {
      fillPlane(PLANES + plane * PLANE_BYTES, PADDED_TABLE + plane * 32, offset, offset + sizeBytes);
    }
    for (let at = PLANES, end = PLANES + 8 * sizeBytes; at < end; at += 16, words += 64) {
      const a = v128.load(at), b = v128.load(at, PLANE_BYTES);
      const c = v128.load(at, 2 * PLANE_BYTES), d = v128.load(at, 3 * PLANE_BYTES);
      let ab = lowBytes(a, b), cd = lowBytes(c, d);
      v128.store(words, v128.and(lowPairs(ab, cd), keep));
      v128.store(words, v128.and(highPairs(ab, cd), keep), 16);
      ab = highBytes(a, b); cd = highBytes(c, d);
      v128.store(words, v128.and(lowPairs(ab, cd), keep), 32);
      v128.store(words, v128.and(highPairs(ab, cd), keep), 48);
    }
  }
}

/** A row's byte from each of eight slices goes in a lane, and one bitmask then reads its eight bits. */
function gatherPlane(out: usize, slices: usize, keep: i32, rows: usize, end: usize): void {
  const a = load<usize>(slices), b = load<usize>(slices, 4), c = load<usize>(slices, 8), d = load<usize>(slices, 12);
  const e = load<usize>(slices, 16), f = load<usize>(slices, 20), g = load<usize>(slices, 24), h = load<usize>(slices, 28);
  const zero = i32x4.splat(0);
  do {
    const row = load<u32>(rows), at = row >> 3;
    let bytes = v128.load8_lane(a + at, zero, 0);
    bytes = v128.load8_lane(b + at, bytes, 1);
    bytes = v128.load8_lane(c + at, bytes, 2);
    bytes = v128.load8_lane(d + at, bytes, 3);
    bytes = v128.load8_lane(e + at, bytes, 4);
    bytes = v128.load8_lane(f + at, bytes, 5);
    bytes = v128.load8_lane(g + at, bytes, 6);
    bytes = v128.load8_lane(h + at, bytes, 7);
    store<u8>(out, i8x16.bitmask(i16x8.shl(bytes, ~row & 7)) & keep);
    out += 4;
  } while ((rows += 4) < end);
}

export function gatherWords(words: usize, table: usize, sliceCount: i32, rows: usize, count: usize): void {
  if (count == 0) return;
  padTable(table, sliceCount);
  memory.fill(words, 0, 4 * count);
  for (let plane = 0; plane * 8 < sliceCount; plane++) {
    gatherPlane(words + plane, PADDED_TABLE + plane * 32, (1 << min(8, sliceCount - plane * 8)) - 1, rows, rows + 4 * count);
  }
}

export function pickWords(out: usize, words: usize, firstRow: u32, rows: usize, count: usize): void {
  const origin = words - 4 * firstRow;
  const end = rows + 4 * count;
  for (; rows + 16 <= end; rows += 16, out += 16) {
    store<u32>(out, load<u32>(origin + 4 * load<u32>(rows)));
    store<u32>(out, load<u32>(origin + 4 * load<u32>(rows, 4)), 4);
    store<u32>(out, load<u32>(origin + 4 * load<u32>(rows, 8)), 8);
    store<u32>(out, load<u32>(origin + 4 * load<u32>(rows, 12)), 12);
  }
  for (; rows < end; rows += 4, out += 4) store<u32>(out, load<u32>(origin + 4 * load<u32>(rows)));
}

export function zeroBytesToMask(mask: usize, bytes: usize, sizeBytes: usize): void {
  for (const end = mask + sizeBytes; mask < end; mask += 2, bytes += 16) {
    store<u16>(mask, i8x16.bitmask(i8x16.eq(v128.load(bytes), i8x16.splat(0))));
  }
}

export function transposeFloats(out: usize, strideBytes: usize, rows: usize, rowCount: usize, dimensions: usize): void {
  for (let dimension: usize = 0; dimension < dimensions; dimension++, out += strideBytes, rows += 4) {
    for (let row: usize = 0; row < rowCount; row++) store<u32>(out + 4 * row, load<u32>(rows + 4 * row * dimensions));
  }
}
