// A range test that reads every slice, from the bottom up. It takes two operations a slice where compare.ts takes seven.

import { MAX_STRETCH_BYTES, stretchBytes, stretchStart } from './tiles';

/** A sweep is six u32s: four slices, the low bound's four bits, and the high bound's. */
const SWEEP_BYTES: usize = 24;

/** For each 32 bytes of a stretch, by the slices so far: the rows that reach the low bound, then those past the high. */
const VERDICTS = memory.data(2 * <i32>MAX_STRETCH_BYTES, 64);

@inline function narrow(mask: usize, reaches: v128, passes: v128, flip: v128): void {
  v128.store(mask, v128.and(v128.load(mask), v128.xor(v128.andnot(reaches, passes), flip)));
}

/**
 * Where a bound has a 1, a row must have one too and have been ahead. Where it has a 0, either will do. The steps are
 * written out because the processor prefetches for each load instruction: one loop over the slices is twice as slow.
 */
function runSweep(sweep: usize, mask: usize, at: usize, end: usize, isFirst: bool, isLast: bool, outside: bool): void {
  const a = load<usize>(sweep), b = load<usize>(sweep, 4), c = load<usize>(sweep, 8), d = load<usize>(sweep, 12);
  const lows = load<u32>(sweep, 16), highs = load<u32>(sweep, 20), flip = i32x4.splat(outside ? -1 : 0);
  let verdicts = VERDICTS;
  do {
    let r0 = i32x4.splat(-1), r1 = r0, p0 = i32x4.splat(0), p1 = p0, x0: v128, x1: v128;
    if (!isFirst) {
      r0 = v128.load(verdicts); r1 = v128.load(verdicts, 16); p0 = v128.load(verdicts, 32); p1 = v128.load(verdicts, 48);
    }
    x0 = v128.load(a + at); x1 = v128.load(a + at, 16);
    if (lows & 1) { r0 = v128.and(r0, x0); r1 = v128.and(r1, x1); } else { r0 = v128.or(r0, x0); r1 = v128.or(r1, x1); }
    if (highs & 1) { p0 = v128.and(p0, x0); p1 = v128.and(p1, x1); } else { p0 = v128.or(p0, x0); p1 = v128.or(p1, x1); }
    x0 = v128.load(b + at); x1 = v128.load(b + at, 16);
    if (lows & 2) { r0 = v128.and(r0, x0); r1 = v128.and(r1, x1); } else { r0 = v128.or(r0, x0); r1 = v128.or(r1, x1); }
    if (highs & 2) { p0 = v128.and(p0, x0); p1 = v128.and(p1, x1); } else { p0 = v128.or(p0, x0); p1 = v128.or(p1, x1); }
    x0 = v128.load(c + at); x1 = v128.load(c + at, 16);
    if (lows & 4) { r0 = v128.and(r0, x0); r1 = v128.and(r1, x1); } else { r0 = v128.or(r0, x0); r1 = v128.or(r1, x1); }
    if (highs & 4) { p0 = v128.and(p0, x0); p1 = v128.and(p1, x1); } else { p0 = v128.or(p0, x0); p1 = v128.or(p1, x1); }
    x0 = v128.load(d + at); x1 = v128.load(d + at, 16);
    if (lows & 8) { r0 = v128.and(r0, x0); r1 = v128.and(r1, x1); } else { r0 = v128.or(r0, x0); r1 = v128.or(r1, x1); }
    if (highs & 8) { p0 = v128.and(p0, x0); p1 = v128.and(p1, x1); } else { p0 = v128.or(p0, x0); p1 = v128.or(p1, x1); }
    if (isLast) {
      narrow(mask + at, r0, p0, flip); narrow(mask + at + 16, r1, p1, flip);
    } else {
      v128.store(verdicts, r0); v128.store(verdicts, r1, 16); v128.store(verdicts, p0, 32); v128.store(verdicts, p1, 48);
    }
    verdicts += 64;
  } while ((at += 32) < end);
}

/** Clears the rows of `mask` that lie outside a range or, if `outside`, inside it. The least significant slice comes first. */
export function narrowUpward(mask: usize, sizeBytes: usize, sweeps: usize, sweepCount: usize, outside: bool): void {
  for (let start: usize = 0, bytes: usize = 0; (start = stretchStart(mask, start + bytes, sizeBytes)) < sizeBytes; ) {
    bytes = stretchBytes(mask, start, sizeBytes);
    for (let index: usize = 0; index < sweepCount; index++) {
      runSweep(sweeps + index * SWEEP_BYTES, mask, start, start + bytes, index == 0, index == sweepCount - 1, outside);
    }
  }
}
