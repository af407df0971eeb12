// Bounds on a sum of terms for each of a list of rows: see bsi/ranking/row-bounds.ts.

import { gatherWords } from './transpose';

const LINEAR = 0;
const SQUARE = 2;

// A term is four f64s, then u32s: its shape, how many slices it has, and room for the addresses of 32.
const WEIGHT = 0;
const OFFSET = 8;
const STRIDE = 16;
const REACH = 24;
const SHAPE = 32;
const SLICE_COUNT = 36;
const SLICES = 40;
const TERM_BYTES = 168;

/**
 * A term's x lies from `offset + stride * code` up to `reach` more. Adds the least and the most that `weight` times x,
 * |x| or x^2 can be to each row's f64 in `lows` and `highs`. Those and `words` need room for an even number of rows.
 */
export function boundRows(lows: usize, highs: usize, words: usize, rows: usize, count: usize, terms: usize, termCount: usize): void {
  for (let term = terms; term < terms + termCount * TERM_BYTES; term += TERM_BYTES) {
    gatherWords(words, term + SLICES, load<i32>(term, SLICE_COUNT), rows, count);
    const weight = v128.load64_splat(term, WEIGHT), offset = v128.load64_splat(term, OFFSET);
    const stride = v128.load64_splat(term, STRIDE), reach = v128.load64_splat(term, REACH);
    const shape = load<i32>(term, SHAPE), zero = f64x2.splat(0);
    let at: usize = 0;
    do {
      const codes = f64x2.convert_low_i32x4_u(v128.load64_zero(words + 4 * at));
      let least = f64x2.add(offset, f64x2.mul(stride, codes)), most = f64x2.add(least, reach);
      if (shape != LINEAR) {
        const nearest = f64x2.pmax(zero, f64x2.pmax(least, f64x2.sub(zero, most)));
        most = f64x2.pmax(most, f64x2.sub(zero, least));
        least = nearest;
      }
      const a = f64x2.mul(shape == SQUARE ? f64x2.mul(weight, least) : weight, least);
      const b = f64x2.mul(shape == SQUARE ? f64x2.mul(weight, most) : weight, most);
      v128.store(lows + 8 * at, f64x2.add(v128.load(lows + 8 * at), f64x2.pmin(a, b)));
      v128.store(highs + 8 * at, f64x2.add(v128.load(highs + 8 * at), f64x2.pmax(a, b)));
    } while ((at += 2) < count);
  }
}
