// Between doubles and codes. Where a loop takes two values at once, the caller pads them to an even count.

const TWO_52: f64 = 4503599627370496;

export function valueRange(range: usize, values: usize, count: usize, limit: f64): u32 {
  const above = f64x2.splat(Infinity), below = f64x2.splat(-Infinity);
  let least = above, most = below, inside = i64x2.splat(-1);
  for (const end = values + 8 * count; values < end; values += 16) {
    const pair = v128.load(values);
    const bounded = f64x2.lt(f64x2.abs(pair), f64x2.splat(limit));
    least = f64x2.pmin(least, v128.bitselect(pair, above, bounded));
    most = f64x2.pmax(most, v128.bitselect(pair, below, bounded));
    inside = v128.and(inside, bounded);
  }
  store<f64>(range, min(f64x2.extract_lane(least, 0), f64x2.extract_lane(least, 1)));
  store<f64>(range, max(f64x2.extract_lane(most, 0), f64x2.extract_lane(most, 1)), 8);
  return <u32>i64x2.all_true(inside);
}

export function commonStep(values: usize, count: usize, base: f64, step: f64): f64 {
  for (const end = values + 8 * count; values < end && step != 1; values += 8) {
    const gap = load<f64>(values) - base;
    if (gap == 0 || nearest(gap / step) * step == gap) continue;
    let a = <u64>gap, b = <u64>step;
    while (b != 0) {
      const rest = a % b;
      a = b;
      b = rest;
    }
    step = <f64>a;
  }
  return step;
}

export function stepsToWords(words: usize, values: usize, count: usize, base: f64, step: f64, shift: i32): void {
  for (const end = values + 8 * count; values < end; values += 16, words += 8) {
    const codes = f64x2.div(f64x2.sub(v128.load(values), f64x2.splat(base)), f64x2.splat(step));
    // Adding 2^52 leaves a whole number in the low bits of the double.
    const bits = i64x2.shr_u(f64x2.add(codes, f64x2.splat(TWO_52)), shift);
    v128.store64_lane(words, v128.shuffle<u32>(bits, bits, 0, 2, 0, 2), 0);
  }
}

export function wordsToSteps(values: usize, words: usize, count: usize, base: f64, step: f64): void {
  for (const end = words + 4 * count; words < end; words += 8, values += 16) {
    const codes = f64x2.convert_low_i32x4_u(v128.load64_zero(words));
    v128.store(values, f64x2.add(f64x2.splat(base), f64x2.mul(f64x2.splat(step), codes)));
  }
}

export function scaleToWhole(out: usize, values: usize, count: usize, power: f64, limit: f64, isReal: bool): bool {
  for (let i: usize = 0; i < 8 * count; i += 16) {
    const pair = v128.load(values + i);
    // Adding zero turns -0 into 0, which then fails the comparison of bits.
    const whole = f64x2.add(f64x2.nearest(f64x2.mul(pair, f64x2.splat(power))), f64x2.splat(0));
    let back = f64x2.div(whole, f64x2.splat(power));
    if (isReal) back = f64x2.promote_low_f32x4(f32x4.demote_f64x2_zero(back));
    if (!i64x2.all_true(v128.and(i64x2.eq(back, pair), f64x2.le(f64x2.abs(whole), f64x2.splat(limit))))) return false;
    v128.store(out + i, whole);
  }
  return true;
}

export function quantiseToWords(words: usize, values: usize, count: usize, base: f64, width: f64, limit: f64): void {
  for (const end = values + 8 * count; values < end; values += 16, words += 8) {
    const pair = v128.load(values);
    let cell = f64x2.floor(f64x2.div(pair, f64x2.splat(width)));
    // The quotient may have been rounded up to the next cell. The product is exact, and settles it.
    cell = f64x2.sub(cell, v128.and(f64x2.gt(f64x2.mul(cell, f64x2.splat(width)), pair), f64x2.splat(1)));
    const bits = f64x2.add(f64x2.sub(cell, f64x2.splat(base)), f64x2.splat(TWO_52));
    const codes = v128.and(bits, f64x2.lt(f64x2.abs(pair), f64x2.splat(limit)));
    v128.store64_lane(words, v128.shuffle<u32>(codes, codes, 0, 2, 0, 2), 0);
  }
}

export function widenFloats(out: usize, floats: usize, count: usize): void {
  for (const end = floats + 4 * count; floats < end; floats += 8, out += 16) {
    v128.store(out, f64x2.promote_low_f32x4(v128.load64_zero(floats)));
  }
}

export function fillAbsent(values: usize, count: usize, present: usize, filler: f64): void {
  for (let row: usize = 0; row < count; row += 64) {
    for (let absent = ~load<u64>(present + (row >> 3)); absent != 0; absent &= absent - 1) {
      const at = row + <usize>ctz(absent);
      if (at < count) store<f64>(values + 8 * at, filler);
    }
  }
}
