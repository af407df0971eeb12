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

@inline function low8(a: v128, b: v128): v128 {
  return i8x16.shuffle(a, b, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
}
@inline function high8(a: v128, b: v128): v128 {
  return i8x16.shuffle(a, b, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31);
}
@inline function low16(a: v128, b: v128): v128 {
  return v128.shuffle<u16>(a, b, 0, 8, 1, 9, 2, 10, 3, 11);
}
@inline function high16(a: v128, b: v128): v128 {
  return v128.shuffle<u16>(a, b, 4, 12, 5, 13, 6, 14, 7, 15);
}

/** Transposes the 8 by 8 bits in each 64-bit lane, by three exchanges across the diagonal. */
@inline function flipBits(x: v128): v128 {
  let t = v128.and(v128.xor(x, i64x2.shr_u(x, 7)), i64x2.splat(0x00aa00aa00aa00aa));
  x = v128.xor(x, v128.xor(t, i64x2.shl(t, 7)));
  t = v128.and(v128.xor(x, i64x2.shr_u(x, 14)), i64x2.splat(0x0000cccc0000cccc));
  x = v128.xor(x, v128.xor(t, i64x2.shl(t, 14)));
  t = v128.and(v128.xor(x, i64x2.shr_u(x, 28)), i64x2.splat(0x00000000f0f0f0f0));
  return v128.xor(x, v128.xor(t, i64x2.shl(t, 28)));
}

/** 32 rows of a plane, from four bytes of slices 0 to 3 and of slices 4 to 7. */
@inline function storeRows(plane: usize, lowSlices: v128, highSlices: v128): void {
  v128.store(plane, flipBits(v128.shuffle<u32>(lowSlices, highSlices, 0, 4, 1, 5)));
  v128.store(plane, flipBits(v128.shuffle<u32>(lowSlices, highSlices, 2, 6, 3, 7)), 16);
}

@inline function sliceAt(table: usize, index: i32, count: i32, offset: usize): v128 {
  return index < count ? v128.load(<usize>load<u32>(table + 4 * index) + offset) : i32x4.splat(0);
}

/** 128 rows of a plane. */
@inline function fillPlane(plane: usize, table: usize, count: i32, offset: usize): void {
  const s0 = sliceAt(table, 0, count, offset), s1 = sliceAt(table, 1, count, offset);
  const s2 = sliceAt(table, 2, count, offset), s3 = sliceAt(table, 3, count, offset);
  const s4 = sliceAt(table, 4, count, offset), s5 = sliceAt(table, 5, count, offset);
  const s6 = sliceAt(table, 6, count, offset), s7 = sliceAt(table, 7, count, offset);
  let a = low8(s0, s1), b = low8(s2, s3), c = low8(s4, s5), d = low8(s6, s7);
  storeRows(plane, low16(a, b), low16(c, d));
  storeRows(plane + 32, high16(a, b), high16(c, d));
  a = high8(s0, s1), b = high8(s2, s3), c = high8(s4, s5), d = high8(s6, s7);
  storeRows(plane + 64, low16(a, b), low16(c, d));
  storeRows(plane + 96, high16(a, b), high16(c, d));
}

const PLANES = memory.data(4 * 128, 16);

export function slicesToWords(words: usize, table: usize, sliceCount: i32, startByte: usize, endByte: usize): void {
  memory.fill(PLANES, 0, 4 * 128);
  for (let offset = startByte; offset < endByte; offset += 16) {
    for (let first = 0; first < sliceCount; first += 8) {
      fillPlane(PLANES + 16 * first, table + 4 * first, sliceCount - first, offset);
    }
    for (let at = PLANES; at < PLANES + 128; at += 16, words += 64) {
      const p0 = v128.load(at), p1 = v128.load(at, 128), p2 = v128.load(at, 256), p3 = v128.load(at, 384);
      v128.store(words, low16(low8(p0, p1), low8(p2, p3)));
      v128.store(words, high16(low8(p0, p1), low8(p2, p3)), 16);
      v128.store(words, low16(high8(p0, p1), high8(p2, p3)), 32);
      v128.store(words, high16(high8(p0, p1), high8(p2, p3)), 48);
    }
  }
}

export function gatherWords(words: usize, table: usize, sliceCount: i32, rows: usize, count: usize): void {
  for (let i: usize = 0; i < count; i++) {
    const row = load<u32>(rows + 4 * i);
    let word: u32 = 0;
    for (let index = sliceCount - 1; index >= 0; index--) {
      word = (word << 1) | ((<u32>load<u8>(load<u32>(table + 4 * index) + (row >> 3)) >> (row & 7)) & 1);
    }
    store<u32>(words + 4 * i, word);
  }
}

export function pickWords(out: usize, words: usize, firstRow: u32, rows: usize, count: usize): void {
  for (let i: usize = 0; i < count; i++) {
    store<u32>(out + 4 * i, load<u32>(words + 4 * (load<u32>(rows + 4 * i) - firstRow)));
  }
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
