// Comparisons that read slices from the top, and leave a block of 512 rows once it is decided.

import { isEmpty, MAX_STRETCH_BYTES, stretchBytes, stretchStart } from './tiles';

const BLOCK_BYTES: usize = 64;

/**
 * A sweep of a range test takes four slices at once, which keeps memory busy. It is eight u32s: the slices, the low
 * bound's four bits, the high bound's, and the slice at which the bounds part, or 0 while they have not.
 */
const SWEEP_BYTES: usize = 32;

/** For one stretch: the rows that equal their bound so far, and those that are known to lie inside. */
const TIED = memory.data(<i32>MAX_STRETCH_BYTES, 64);
const INSIDE = memory.data(<i32>MAX_STRETCH_BYTES, 64);

@inline function anySet(a: v128, b: v128, c: v128, d: v128): bool {
  return v128.any_true(v128.or(v128.or(a, b), v128.or(c, d)));
}

@inline function hasTies(at: usize): bool {
  return anySet(v128.load(at, TIED), v128.load(at, TIED + 16), v128.load(at, TIED + 32), v128.load(at, TIED + 48));
}

@inline function spread(bits: u32, index: u32): v128 {
  return i32x4.splat(0 - ((bits >> index) & 1));
}

/** Where the bounds agree, a row that differs from them is out. */
function sweepShared(sweep: usize, start: usize, at: usize, end: usize): void {
  const a = load<usize>(sweep) + start, b = load<usize>(sweep, 4) + start;
  const c = load<usize>(sweep, 8) + start, d = load<usize>(sweep, 12) + start;
  const low = load<u32>(sweep, 16);
  const l0 = spread(low, 0), l1 = spread(low, 1), l2 = spread(low, 2), l3 = spread(low, 3);
  do {
    const first = v128.or(v128.xor(v128.load(a + at), l0), v128.xor(v128.load(b + at), l1));
    const second = v128.or(v128.xor(v128.load(c + at), l2), v128.xor(v128.load(d + at), l3));
    v128.store(at, v128.andnot(v128.load(at, TIED), v128.or(first, second)), TIED);
  } while ((at += 16) < end);
}

/** The tied rows whose bit is not their own bound's. */
@inline function leaving(tied: v128, bits: v128, side: v128, low: v128, differs: v128): v128 {
  return v128.and(tied, v128.xor(v128.xor(bits, low), v128.and(side, differs)));
}

/**
 * The slice at which the bounds part says which of them each row has yet to beat, so both are tested together. A row is
 * inside if it leaves the low bound with a 1, or the high bound with a 0.
 */
function sweepParted(sweep: usize, start: usize, at: usize, end: usize): void {
  const a = load<usize>(sweep) + start, b = load<usize>(sweep, 4) + start;
  const c = load<usize>(sweep, 8) + start, d = load<usize>(sweep, 12) + start;
  const low = load<u32>(sweep, 16), differs = low ^ load<u32>(sweep, 20), sides = load<usize>(sweep, 24) + start;
  const l0 = spread(low, 0), l1 = spread(low, 1), l2 = spread(low, 2), l3 = spread(low, 3);
  const d0 = spread(differs, 0), d1 = spread(differs, 1), d2 = spread(differs, 2), d3 = spread(differs, 3);
  do {
    const side = v128.load(sides + at), before = v128.load(at, TIED);
    let x = v128.load(a + at), left = leaving(before, x, side, l0, d0);
    let tied = v128.xor(before, left), ones = v128.and(left, x);
    x = v128.load(b + at); left = leaving(tied, x, side, l1, d1);
    tied = v128.xor(tied, left); ones = v128.or(ones, v128.and(left, x));
    x = v128.load(c + at); left = leaving(tied, x, side, l2, d2);
    tied = v128.xor(tied, left); ones = v128.or(ones, v128.and(left, x));
    x = v128.load(d + at); left = leaving(tied, x, side, l3, d3);
    tied = v128.xor(tied, left); ones = v128.or(ones, v128.and(left, x));
    v128.store(at, tied, TIED);
    v128.store(at, v128.or(v128.load(at, INSIDE), v128.and(v128.xor(before, tied), v128.xor(ones, side))), INSIDE);
  } while ((at += 16) < end);
}

@inline function runSweep(sweep: usize, start: usize, at: usize, end: usize): void {
  if (load<usize>(sweep, 24) == 0) sweepShared(sweep, start, at, end);
  else sweepParted(sweep, start, at, end);
}

/** A row that is tied to the end equals a bound, and so is inside. */
function settle(mask: usize, sizeBytes: usize, outside: bool): void {
  const flip = i32x4.splat(outside ? -1 : 0);
  let at: usize = 0;
  do {
    const first = v128.or(v128.load(at, TIED), v128.load(at, INSIDE));
    const second = v128.or(v128.load(at, TIED + 16), v128.load(at, INSIDE + 16));
    v128.store(mask + at, v128.and(v128.load(mask + at), v128.xor(first, flip)));
    v128.store(mask + at, v128.and(v128.load(mask + at, 16), v128.xor(second, flip)), 16);
  } while ((at += 32) < sizeBytes);
}

/**
 * Clears the rows of `mask` that lie outside a range or, if `outside`, inside it. The first `wholeCount` sweeps take
 * whole stretches without a branch, and the others only the blocks that still have a tied row.
 */
export function narrowDownward(
  mask: usize, sizeBytes: usize, sweeps: usize, sweepCount: usize, wholeCount: usize, outside: bool,
): void {
  const wholeEnd = sweeps + wholeCount * SWEEP_BYTES, end = sweeps + sweepCount * SWEEP_BYTES;
  for (let start: usize = 0, bytes: usize = 0; (start = stretchStart(mask, start + bytes, sizeBytes)) < sizeBytes; ) {
    bytes = stretchBytes(mask, start, sizeBytes);
    memory.copy(TIED, mask + start, bytes);
    memory.fill(INSIDE, 0, bytes);
    for (let sweep = sweeps; sweep < wholeEnd && !isEmpty(TIED, bytes); sweep += SWEEP_BYTES) {
      runSweep(sweep, start, 0, bytes);
    }
    for (let at: usize = 0; wholeEnd < end && at < bytes; at += BLOCK_BYTES) {
      for (let sweep = wholeEnd; sweep < end && hasTies(at); sweep += SWEEP_BYTES) runSweep(sweep, start, at, at + BLOCK_BYTES);
    }
    settle(mask + start, bytes, outside);
  }
}

/**
 * Finds the greatest code under the mask or, if `least`, the greatest complement. `best` has a byte for each slice, and
 * starts as zeros. A block is left as soon as none of its rows can equal the best so far.
 */
export function findExtreme(best: usize, mask: usize, sizeBytes: usize, slices: usize, sliceCount: i32, least: bool): void {
  const flip = i32x4.splat(least ? -1 : 0);
  for (let i: usize = 0; i < sizeBytes; i += 64) {
    const at = mask + i;
    let c0 = v128.load(at), c1 = v128.load(at, 16), c2 = v128.load(at, 32), c3 = v128.load(at, 48);
    if (!anySet(c0, c1, c2, c3)) continue;
    let ahead = false;
    for (let index = sliceCount - 1; index >= 0; index--) {
      const x = load<usize>(slices + index * 4) + i;
      const t0 = v128.and(c0, v128.xor(flip, v128.load(x)));
      const t1 = v128.and(c1, v128.xor(flip, v128.load(x, 16)));
      const t2 = v128.and(c2, v128.xor(flip, v128.load(x, 32)));
      const t3 = v128.and(c3, v128.xor(flip, v128.load(x, 48)));
      const bestBit = load<u8>(best + index) != 0;
      if (anySet(t0, t1, t2, t3)) {
        c0 = t0; c1 = t1; c2 = t2; c3 = t3;
        if (!bestBit) {
          ahead = true;
          store<u8>(best + index, 1);
        }
      } else if (bestBit) {
        if (!ahead) break;
        store<u8>(best + index, 0);
      }
    }
  }
}
