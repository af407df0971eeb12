// Turns up to 32 slices back into a u32 code for each row, and works on arrays of codes. A list of slices is padded to
// a multiple of eight with any readable one. Arrays of codes have room for a multiple of 16.

const BLOCK_BYTES = 256;
const PLANE_BYTES = BLOCK_BYTES * 8;
/** Four planes, each one byte of every code in a block. */
const PLANES = memory.data(4 * PLANE_BYTES, 64);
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

/** Transposes one block of eight slices into a byte for each row. */
function fillPlane(out: usize, slices: usize, offset: usize): void {
  const m1 = v128.load8_splat(SWAP_MASKS), m2 = v128.load8_splat(SWAP_MASKS, 1), m4 = v128.load8_splat(SWAP_MASKS, 2);
  for (const end = offset + BLOCK_BYTES; offset < end; offset += 16, out += 128) {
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

@inline function widthMask(sliceCount: u32): v128 {
  return i32x4.splat(<i32>((<u64>1 << sliceCount) - 1));
}

/** Decodes every row of `sizeBytes` bytes of the slices, from `offset`. */
export function decodeCodes(out: usize, slices: usize, sliceCount: u32, offset: usize, sizeBytes: usize): void {
  const keep = widthMask(sliceCount);
  for (const end = offset + sizeBytes; offset < end; offset += BLOCK_BYTES) {
    for (let plane: u32 = 0; plane * 8 < sliceCount; plane++) {
      fillPlane(PLANES + plane * PLANE_BYTES, slices + plane * 32, offset);
    }
    for (let at = PLANES; at < PLANES + PLANE_BYTES; at += 16, out += 64) {
      const a = v128.load(at), b = v128.load(at, PLANE_BYTES);
      const c = v128.load(at, 2 * PLANE_BYTES), d = v128.load(at, 3 * PLANE_BYTES);
      let ab = lowBytes(a, b), cd = lowBytes(c, d);
      v128.store(out, v128.and(lowPairs(ab, cd), keep));
      v128.store(out, v128.and(highPairs(ab, cd), keep), 16);
      ab = highBytes(a, b); cd = highBytes(c, d);
      v128.store(out, v128.and(lowPairs(ab, cd), keep), 32);
      v128.store(out, v128.and(highPairs(ab, cd), keep), 48);
    }
  }
}

/** Decodes the listed rows alone: a row's byte of each of eight slices goes in a lane, and one bitmask reads them. */
export function gatherCodes(out: usize, slices: usize, sliceCount: u32, rows: usize, count: usize): void {
  const zero = i32x4.splat(0);
  for (let plane: u32 = 0; plane * 8 < sliceCount; plane++) {
    const list = slices + plane * 32;
    const s0 = load<usize>(list), s1 = load<usize>(list, 4), s2 = load<usize>(list, 8), s3 = load<usize>(list, 12);
    for (let i: usize = 0; i < count * 4; i += 4) {
      const row = load<u32>(rows + i), at = row >> 3;
      let v = v128.load8_lane(s0 + at, zero, 0);
      v = v128.load8_lane(s1 + at, v, 1);
      v = v128.load8_lane(s2 + at, v, 2);
      v = v128.load8_lane(s3 + at, v, 3);
      v = v128.load8_lane(load<usize>(list, 16) + at, v, 4);
      v = v128.load8_lane(load<usize>(list, 20) + at, v, 5);
      v = v128.load8_lane(load<usize>(list, 24) + at, v, 6);
      v = v128.load8_lane(load<usize>(list, 28) + at, v, 7);
      store<u8>(out + i + plane, i8x16.bitmask(i16x8.shl(v, ~row & 7)));
    }
  }
  const keep = widthMask(sliceCount);
  for (const end = out + count * 4; out < end; out += 16) v128.store(out, v128.and(v128.load(out), keep));
}

/** `out[i] = table[indexes[i] - firstIndex]`, all u32. `out` may be `indexes`. */
export function translateCodes(out: usize, indexes: usize, count: usize, table: usize, firstIndex: u32): void {
  const origin = table - (firstIndex << 2);
  for (let i: usize = 0; i < count * 4; i += 4) store<u32>(out + i, load<u32>(origin + (load<u32>(indexes + i) << 2)));
}

/** `codes[i] = codes[i] * factor + addends[i]`, wrapping. */
export function scaleAndAddCodes(codes: usize, factor: u32, addends: usize, count: usize): void {
  const by = i32x4.splat(factor);
  for (let i: usize = 0; i < count * 4; i += 16) {
    v128.store(codes + i, i32x4.add(i32x4.mul(v128.load(codes + i), by), v128.load(addends + i)));
  }
}

export function multiplyCodes(codes: usize, factors: usize, count: usize): void {
  for (let i: usize = 0; i < count * 4; i += 16) {
    v128.store(codes + i, i32x4.mul(v128.load(codes + i), v128.load(factors + i)));
  }
}

export function flipCodes(codes: usize, sliceCount: u32, count: usize): void {
  const flip = widthMask(sliceCount);
  for (const end = codes + count * 4; codes < end; codes += 16) v128.store(codes, v128.xor(v128.load(codes), flip));
}

@inline function probeByte(table: usize, codes: usize, at: usize): u32 {
  return <u32>load<u8>(table + load<u32>(codes + at)) | (<u32>load<u8>(table + load<u32>(codes + at, 4)) << 1)
    | ((<u32>load<u8>(table + load<u32>(codes + at, 8)) << 2) | (<u32>load<u8>(table + load<u32>(codes + at, 12)) << 3));
}

/** Clears each row of the mask whose code has a 0 in `table`, a byte of 0 or 1 for each code. */
export function probeCodes(mask: usize, sizeBytes: usize, codes: usize, table: usize): void {
  for (const end = mask + sizeBytes; mask < end; mask += 2, codes += 64) {
    const found = probeByte(table, codes, 0) | (probeByte(table, codes, 16) << 4)
      | ((probeByte(table, codes, 32) << 8) | (probeByte(table, codes, 48) << 12));
    store<u16>(mask, load<u16>(mask) & found);
  }
}

/** The same for listed rows, which are all set. */
export function probeRows(mask: usize, rows: usize, count: usize, codes: usize, table: usize): void {
  for (let i: usize = 0; i < count * 4; i += 4) {
    const row = load<u32>(rows + i), at = mask + (row >> 3);
    const missing = <u32>load<u8>(table + load<u32>(codes + i)) ^ 1;
    store<u8>(at, load<u8>(at) ^ (missing << (row & 7)));
  }
}

// Each of these updates the u64 in `totals` that a row's group names.

export function countByGroup(totals: usize, groups: usize, count: usize): void {
  for (const end = groups + count * 4; groups < end; groups += 4) {
    const at = totals + (load<u32>(groups) << 3);
    store<u64>(at, load<u64>(at) + 1);
  }
}

/** Adds `extra * 2^32` with each value, so that the high bits of a narrow sum can count its rows. */
export function sumByGroup(totals: usize, groups: usize, values: usize, count: usize, extra: u32): void {
  const bonus = <u64>extra << 32;
  for (let i: usize = 0; i < count * 4; i += 4) {
    const at = totals + (load<u32>(groups + i) << 3);
    store<u64>(at, load<u64>(at) + (<u64>load<u32>(values + i) | bonus));
  }
}

export function maxByGroup(totals: usize, groups: usize, values: usize, count: usize): void {
  for (let i: usize = 0; i < count * 4; i += 4) {
    const at = totals + (load<u32>(groups + i) << 3), value = load<u32>(values + i);
    if (value > load<u32>(at)) store<u32>(at, value);
  }
}
