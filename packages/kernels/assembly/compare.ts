// Comparisons that read slices from the top, 512 rows at a time, and leave a block once it is decided.

import { isEmpty, prefetch } from './tiles';

const TILE_BYTES: usize = 2048;

// The steps of a range test: see bsi/range.ts.
const NEED_ZERO = 0;
const NEED_ONE = 1;
const SPLIT = 2;
const LOW_0_HIGH_0 = 3;
const LOW_0_HIGH_1 = 4;
const LOW_1_HIGH_0 = 5;
const LOW_1_HIGH_1 = 6;

@inline function anySet(a: v128, b: v128, c: v128, d: v128): bool {
  return v128.any_true(v128.or(v128.or(a, b), v128.or(c, d)));
}

/**
 * Clears the rows of `mask` that lie outside a range or, if `outside`, inside it. A step is two u32s: what to do, and a
 * slice. `a` holds the rows still alive and `s` those sure to pass. Below the bit where the bounds part, that slice
 * says which bound each row has yet to beat, so both are tested in one pass. The slices of the first `prefetchCount`
 * steps are prefetched a tile at a time.
 */
export function narrowToRange(
  mask: usize, sizeBytes: usize, steps: usize, stepCount: usize, prefetchCount: usize, outside: bool,
): void {
  for (let start: usize = 0; start < sizeBytes; start += TILE_BYTES) {
    const tileBytes = min<usize>(TILE_BYTES, sizeBytes - start);
    if (isEmpty(mask + start, tileBytes)) continue;
    for (let step: usize = 0; step < prefetchCount; step++) prefetch(load<usize>(steps + 8 * step, 4) + start, tileBytes);
    narrowTile(mask, start, start + tileBytes, steps, steps + stepCount * 8, outside);
  }
}

function narrowTile(mask: usize, startByte: usize, endByte: usize, steps: usize, end: usize, outside: bool): void {
  for (let i = startByte; i < endByte; i += 64) {
    const out = mask + i;
    let a0 = v128.load(out), a1 = v128.load(out, 16), a2 = v128.load(out, 32), a3 = v128.load(out, 48);
    if (!anySet(a0, a1, a2, a3)) continue;
    let s0 = i32x4.splat(0), s1 = s0, s2 = s0, s3 = s0;
    let side = out;
    for (let step = steps; step < end; step += 8) {
      const op = load<u32>(step);
      const x = load<usize>(step, 4) + i;
      if (op == NEED_ZERO) {
        a0 = v128.andnot(a0, v128.load(x));
        a1 = v128.andnot(a1, v128.load(x, 16));
        a2 = v128.andnot(a2, v128.load(x, 32));
        a3 = v128.andnot(a3, v128.load(x, 48));
      } else if (op == NEED_ONE) {
        a0 = v128.and(a0, v128.load(x));
        a1 = v128.and(a1, v128.load(x, 16));
        a2 = v128.and(a2, v128.load(x, 32));
        a3 = v128.and(a3, v128.load(x, 48));
      } else if (op == SPLIT) {
        side = x;
      } else if (op == LOW_0_HIGH_0) {
        let v = v128.load(x);
        s0 = v128.or(s0, v128.andnot(v, v128.load(side)));
        a0 = v128.andnot(a0, v128.andnot(v, s0));
        v = v128.load(x, 16);
        s1 = v128.or(s1, v128.andnot(v, v128.load(side, 16)));
        a1 = v128.andnot(a1, v128.andnot(v, s1));
        v = v128.load(x, 32);
        s2 = v128.or(s2, v128.andnot(v, v128.load(side, 32)));
        a2 = v128.andnot(a2, v128.andnot(v, s2));
        v = v128.load(x, 48);
        s3 = v128.or(s3, v128.andnot(v, v128.load(side, 48)));
        a3 = v128.andnot(a3, v128.andnot(v, s3));
      } else if (op == LOW_0_HIGH_1) {
        s0 = v128.or(s0, v128.xor(v128.load(x), v128.load(side)));
        s1 = v128.or(s1, v128.xor(v128.load(x, 16), v128.load(side, 16)));
        s2 = v128.or(s2, v128.xor(v128.load(x, 32), v128.load(side, 32)));
        s3 = v128.or(s3, v128.xor(v128.load(x, 48), v128.load(side, 48)));
      } else if (op == LOW_1_HIGH_0) {
        a0 = v128.and(a0, v128.or(s0, v128.xor(v128.load(x), v128.load(side))));
        a1 = v128.and(a1, v128.or(s1, v128.xor(v128.load(x, 16), v128.load(side, 16))));
        a2 = v128.and(a2, v128.or(s2, v128.xor(v128.load(x, 32), v128.load(side, 32))));
        a3 = v128.and(a3, v128.or(s3, v128.xor(v128.load(x, 48), v128.load(side, 48))));
      } else if (op == LOW_1_HIGH_1) {
        let v = v128.load(x);
        s0 = v128.or(s0, v128.andnot(v128.load(side), v));
        a0 = v128.and(a0, v128.or(v, s0));
        v = v128.load(x, 16);
        s1 = v128.or(s1, v128.andnot(v128.load(side, 16), v));
        a1 = v128.and(a1, v128.or(v, s1));
        v = v128.load(x, 32);
        s2 = v128.or(s2, v128.andnot(v128.load(side, 32), v));
        a2 = v128.and(a2, v128.or(v, s2));
        v = v128.load(x, 48);
        s3 = v128.or(s3, v128.andnot(v128.load(side, 48), v));
        a3 = v128.and(a3, v128.or(v, s3));
      } else if (!anySet(v128.andnot(a0, s0), v128.andnot(a1, s1), v128.andnot(a2, s2), v128.andnot(a3, s3))) {
        break;
      }
    }
    if (outside) {
      a0 = v128.xor(a0, v128.load(out));
      a1 = v128.xor(a1, v128.load(out, 16));
      a2 = v128.xor(a2, v128.load(out, 32));
      a3 = v128.xor(a3, v128.load(out, 48));
    }
    v128.store(out, a0);
    v128.store(out, a1, 16);
    v128.store(out, a2, 32);
    v128.store(out, a3, 48);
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
