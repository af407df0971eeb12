// Loops over verbatim masks: row r is bit r % 8 of byte r / 8. Sizes are multiples of 256 bytes; `out` may be an operand.

import { MAX_STRETCH_BYTES, stretchBytes, stretchStart } from './tiles';

export function maskAnd(out: usize, a: usize, b: usize, sizeBytes: usize): void {
  for (let i: usize = 0; i < sizeBytes; i += 32) {
    v128.store(out + i, v128.and(v128.load(a + i), v128.load(b + i)));
    v128.store(out + i, v128.and(v128.load(a + i, 16), v128.load(b + i, 16)), 16);
  }
}

export function maskOr(out: usize, a: usize, b: usize, sizeBytes: usize): void {
  for (let i: usize = 0; i < sizeBytes; i += 32) {
    v128.store(out + i, v128.or(v128.load(a + i), v128.load(b + i)));
    v128.store(out + i, v128.or(v128.load(a + i, 16), v128.load(b + i, 16)), 16);
  }
}

export function maskXor(out: usize, a: usize, b: usize, sizeBytes: usize): void {
  for (let i: usize = 0; i < sizeBytes; i += 32) {
    v128.store(out + i, v128.xor(v128.load(a + i), v128.load(b + i)));
    v128.store(out + i, v128.xor(v128.load(a + i, 16), v128.load(b + i, 16)), 16);
  }
}

export function maskAndNot(out: usize, a: usize, b: usize, sizeBytes: usize): void {
  for (let i: usize = 0; i < sizeBytes; i += 32) {
    v128.store(out + i, v128.andnot(v128.load(a + i), v128.load(b + i)));
    v128.store(out + i, v128.andnot(v128.load(a + i, 16), v128.load(b + i, 16)), 16);
  }
}

@inline function countWords(at: usize): u64 {
  return popcnt(load<u64>(at)) + popcnt(load<u64>(at, 8)) + (popcnt(load<u64>(at, 16)) + popcnt(load<u64>(at, 24)));
}

export function maskCount(mask: usize, sizeBytes: usize): u32 {
  let total: u64 = 0;
  for (const end = mask + sizeBytes; mask < end; mask += 64) total += countWords(mask) + countWords(mask + 32);
  return <u32>total;
}

const ZEROS = memory.data(<i32>MAX_STRETCH_BYTES, 64);

@inline function sumWords(rows: u64, a: u64, b: u64, c: u64, d: u64): u64 {
  return popcnt(a & rows) + 2 * (popcnt(b & rows) + 2 * (popcnt(c & rows) + 2 * popcnt(d & rows)));
}

/** Four slices at once, which keeps memory busy. */
function sumFour(mask: usize, a: usize, b: usize, c: usize, d: usize, sizeBytes: usize): u64 {
  let total: u64 = 0;
  const end = mask + sizeBytes;
  do {
    total += sumWords(load<u64>(mask), load<u64>(a), load<u64>(b), load<u64>(c), load<u64>(d));
    total += sumWords(load<u64>(mask, 8), load<u64>(a, 8), load<u64>(b, 8), load<u64>(c, 8), load<u64>(d, 8));
    a += 16; b += 16; c += 16; d += 16;
  } while ((mask += 16) < end);
  return total;
}

@inline function sliceOrZeros(slices: usize, sliceCount: usize, index: usize, start: usize): usize {
  return index < sliceCount ? load<usize>(slices + 4 * index) + start : ZEROS;
}

/** The sum over the mask's rows of the codes in a list of slices. It must be below 2^53. */
export function maskSum(mask: usize, sizeBytes: usize, slices: usize, sliceCount: usize): f64 {
  let total: u64 = 0;
  for (let start: usize = 0, bytes: usize = 0; (start = stretchStart(mask, start + bytes, sizeBytes)) < sizeBytes; ) {
    bytes = stretchBytes(mask, start, sizeBytes);
    for (let depth: usize = 0; depth < sliceCount; depth += 4) {
      const a = sliceOrZeros(slices, sliceCount, depth, start), b = sliceOrZeros(slices, sliceCount, depth + 1, start);
      const c = sliceOrZeros(slices, sliceCount, depth + 2, start), d = sliceOrZeros(slices, sliceCount, depth + 3, start);
      total += sumFour(mask + start, a, b, c, d, bytes) << <u64>depth;
    }
  }
  return <f64>total;
}

/** `out = mask & bits`, or `mask & ~bits` unless `set`. Returns its count. Where the mask is empty, `bits` is not read. */
export function maskSplit(out: usize, mask: usize, bits: usize, sizeBytes: usize, set: bool): u32 {
  const flip: u64 = set ? 0 : ~<u64>0;
  let total: u64 = 0;
  for (const end = mask + sizeBytes; mask < end; mask += 64, bits += 64, out += 64) {
    const any = v128.or(v128.or(v128.load(mask), v128.load(mask, 16)), v128.or(v128.load(mask, 32), v128.load(mask, 48)));
    if (v128.any_true(any)) {
      const flips = i64x2.splat(flip);
      v128.store(out, v128.and(v128.load(mask), v128.xor(v128.load(bits), flips)));
      v128.store(out, v128.and(v128.load(mask, 16), v128.xor(v128.load(bits, 16), flips)), 16);
      v128.store(out, v128.and(v128.load(mask, 32), v128.xor(v128.load(bits, 32), flips)), 32);
      v128.store(out, v128.and(v128.load(mask, 48), v128.xor(v128.load(bits, 48), flips)), 48);
      total += countWords(out) + countWords(out + 32);
    } else {
      v128.store(out, any);
      v128.store(out, any, 16);
      v128.store(out, any, 32);
      v128.store(out, any, 48);
    }
  }
  return <u32>total;
}

export function maskRunCount(mask: usize, sizeBytes: usize): u32 {
  let runs: u64 = 0;
  let carry: u64 = 0;
  for (const end = mask + sizeBytes; mask < end; mask += 8) {
    const word = load<u64>(mask);
    runs += popcnt(word & ~((word << 1) | carry));
    carry = word >> 63;
  }
  return <u32>runs;
}

const DISCARD = memory.data(4, 4);

/** Writes the word's lowest row, if it has one, without a branch. */
@inline function storeLowest(at: usize, word: u64, row: u32): void {
  store<u32>(select<usize>(at, DISCARD, word != 0), row + <u32>ctz(word));
}

/** Four rows of a word at a time, whether it has them or not: a loop for each would mispredict on every word. */
export function maskToRows(rows: usize, mask: usize, sizeBytes: usize, firstRow: u32): u32 {
  let out = rows;
  for (let line: usize = 0; line < sizeBytes; line += 32) {
    if (!v128.any_true(v128.or(v128.load(mask + line), v128.load(mask + line, 16)))) continue;
    for (let i = line; i < line + 32; i += 8) {
      const row = firstRow + (<u32>i << 3);
      let word = load<u64>(mask + i);
      let at = out;
      out += <usize>popcnt(word) << 2;
      do {
        storeLowest(at, word, row); word &= word - 1;
        storeLowest(at + 4, word, row); word &= word - 1;
        storeLowest(at + 8, word, row); word &= word - 1;
        storeLowest(at + 12, word, row); word &= word - 1;
        at += 16;
      } while (word != 0);
    }
  }
  return <u32>((out - rows) >> 2);
}

export function maskFillOthers(words: usize, mask: usize, sizeBytes: usize, filler: u32): void {
  for (const end = mask + sizeBytes; mask < end; mask += 8, words += 256) {
    for (let others = ~load<u64>(mask); others != 0; others &= others - 1) store<u32>(words + 4 * <usize>ctz(others), filler);
  }
}

export function maskSetRange(mask: usize, startRow: u32, endRow: u32): void {
  if (startRow >= endRow) return;
  const first = mask + ((startRow >> 6) << 3);
  const last = mask + (((endRow - 1) >> 6) << 3);
  const head = ~<u64>0 << <u64>startRow;
  const tail = ~<u64>0 >> <u64>(0 - endRow);
  if (first == last) {
    store<u64>(first, load<u64>(first) | (head & tail));
    return;
  }
  store<u64>(first, load<u64>(first) | head);
  memory.fill(first + 8, 0xff, last - first - 8);
  store<u64>(last, load<u64>(last) | tail);
}
