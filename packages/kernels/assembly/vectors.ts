// Distances over vectors held a row at a time, as f32 or as byte codes: see executor/rank/vectors.

const ABSOLUTE = 0;
const SQUARE = 1;
const PRODUCT = 2;

@inline function lanes(shape: i32, x: v128, q: v128): v128 {
  if (shape == PRODUCT) return f32x4.mul(x, q);
  const gap = f32x4.sub(x, q);
  return shape == SQUARE ? f32x4.mul(gap, gap) : f32x4.abs(gap);
}

@inline function thirtyTwo(shape: i32, x: usize, q: usize): v128 {
  const a = f32x4.add(lanes(shape, v128.load(x), v128.load(q)), lanes(shape, v128.load(x, 16), v128.load(q, 16)));
  const b = f32x4.add(lanes(shape, v128.load(x, 32), v128.load(q, 32)), lanes(shape, v128.load(x, 48), v128.load(q, 48)));
  const c = f32x4.add(lanes(shape, v128.load(x, 64), v128.load(q, 64)), lanes(shape, v128.load(x, 80), v128.load(q, 80)));
  const d = f32x4.add(lanes(shape, v128.load(x, 96), v128.load(q, 96)), lanes(shape, v128.load(x, 112), v128.load(q, 112)));
  return f32x4.add(f32x4.add(a, b), f32x4.add(c, d));
}

@inline function total(sums: v128): f32 {
  const pairs = f32x4.add(sums, f32x4.shuffle(sums, sums, 2, 3, 0, 1));
  return f32x4.extract_lane(pairs, 0) + f32x4.extract_lane(pairs, 1);
}

@inline function rowSum(shape: i32, x: usize, q: usize, rowBytes: usize, enough: f32): f32 {
  const end = q + rowBytes;
  let sums = f32x4.splat(0);
  for (; q + 128 <= end; x += 128, q += 128) {
    sums = f32x4.add(sums, thirtyTwo(shape, x, q));
    if (shape != PRODUCT && total(sums) > enough) return total(sums);
  }
  for (; q + 16 <= end; x += 16, q += 16) sums = f32x4.add(sums, lanes(shape, v128.load(x), v128.load(q)));
  let sum = total(sums);
  for (; q < end; x += 4, q += 4) {
    const a = load<f32>(x), b = load<f32>(q);
    sum += shape == PRODUCT ? a * b : shape == SQUARE ? (a - b) * (a - b) : abs(a - b);
  }
  return sum;
}

@inline function addSums(shape: i32, sums: usize, rows: usize, count: usize, values: usize, point: usize, rowBytes: usize, enough: f32): void {
  for (let i: usize = 0; i < count; i++) {
    const sum = rowSum(shape, values + load<usize>(rows + 4 * i) * rowBytes, point, rowBytes, enough);
    store<f64>(sums + 8 * i, load<f64>(sums + 8 * i) + sum);
  }
}

/**
 * Adds to each f64 of `sums` its row's sum over the dimensions of |x - q|, (x - q)^2 or x * q. The first two only grow,
 * so they may stop early once past `enough`.
 */
export function addVectorSums(shape: i32, sums: usize, rows: usize, count: usize, values: usize, point: usize, dimensions: usize, enough: f32): void {
  if (shape == ABSOLUTE) addSums(ABSOLUTE, sums, rows, count, values, point, 4 * dimensions, enough);
  else if (shape == SQUARE) addSums(SQUARE, sums, rows, count, values, point, 4 * dimensions, enough);
  else addSums(PRODUCT, sums, rows, count, values, point, 4 * dimensions, enough);
}

/** Adds to each f64 of `sums` its row's sum of squares, taken in doubles, where no f32 can overflow or underflow. */
export function addSquaredNorms(sums: usize, rowCount: usize, values: usize, dimensions: usize): void {
  for (let row: usize = 0; row < rowCount; row++) {
    const end = values + 4 * dimensions;
    let pair = f64x2.splat(0);
    for (; values + 8 <= end; values += 8) {
      const x = f64x2.promote_low_f32x4(v128.load64_zero(values));
      pair = f64x2.add(pair, f64x2.mul(x, x));
    }
    const last: f64 = values < end ? load<f32>(values) : 0;
    values = end;
    store<f64>(sums + 8 * row, load<f64>(sums + 8 * row) + f64x2.extract_lane(pair, 0) + f64x2.extract_lane(pair, 1) + last * last);
  }
}

const BLOCK_DIMENSIONS: usize = 32;

/** How far each code lies outside its interval. */
@inline function gaps(codes: v128, low: v128, high: v128): v128 {
  return v128.or(i8x16.sub_sat_u(codes, high), i8x16.sub_sat_u(low, codes));
}

@inline function squares(bytes: v128, lowBytes: v128): v128 {
  const even = v128.and(bytes, lowBytes), odd = i16x8.shr_u(bytes, 8);
  return i32x4.add(i32x4.dot_i16x8_s(even, even), i32x4.dot_i16x8_s(odd, odd));
}

@inline function products(bytes: v128, first: v128, second: v128): v128 {
  return i32x4.add(
    i32x4.dot_i16x8_s(i16x8.extend_low_i8x16_u(bytes), first),
    i32x4.dot_i16x8_s(i16x8.extend_high_i8x16_u(bytes), second),
  );
}

@inline function sift(shape: i32, rows: usize, sums: usize, count: usize, block: usize, query: usize, most: i32): usize {
  const q0 = v128.load(query), q1 = v128.load(query, 16), q2 = v128.load(query, 32), q3 = v128.load(query, 48);
  const q4 = v128.load(query, 64), q5 = v128.load(query, 80);
  const lowBytes = i16x8.splat(0xff), ones = i16x8.splat(1);
  let at: usize = 0, kept: usize = 0;
  do {
    const row = load<usize>(rows + at), codes = block + row * BLOCK_DIMENSIONS;
    const a = v128.load(codes), b = v128.load(codes, 16);
    let lanes: v128;
    if (shape == PRODUCT) lanes = i32x4.add(products(v128.xor(a, q0), q2, q3), products(v128.xor(b, q1), q4, q5));
    else {
      const x = gaps(a, q0, q2), y = gaps(b, q1, q3);
      if (shape == SQUARE) lanes = i32x4.add(squares(x, lowBytes), squares(y, lowBytes));
      else {
        const even = i16x8.add(v128.and(x, lowBytes), v128.and(y, lowBytes));
        lanes = i32x4.dot_i16x8_s(i16x8.add(even, i16x8.add(i16x8.shr_u(x, 8), i16x8.shr_u(y, 8))), ones);
      }
    }
    lanes = i32x4.add(lanes, i32x4.shuffle(lanes, lanes, 2, 3, 0, 1));
    lanes = i32x4.add(lanes, i32x4.shuffle(lanes, lanes, 1, 0, 3, 2));
    const sum = load<i32>(sums + at) + i32x4.extract_lane(lanes, 0);
    // Written either way, and then kept or not, since a branch here could not be predicted.
    store<usize>(rows + kept, row);
    store<i32>(sums + kept, sum);
    kept += <usize>(sum <= most) << 2;
  } while ((at += 4) < 4 * count);
  return kept >> 2;
}

/**
 * Adds one block's part to the i32 sum of each of a list of rows, and keeps in place the rows, and their sums, that are
 * still at most `most`. Returns how many. There must be at least one.
 */
export function siftCodes(shape: i32, rows: usize, sums: usize, count: usize, block: usize, query: usize, most: i32): usize {
  if (shape == ABSOLUTE) return sift(ABSOLUTE, rows, sums, count, block, query, most);
  if (shape == SQUARE) return sift(SQUARE, rows, sums, count, block, query, most);
  return sift(PRODUCT, rows, sums, count, block, query, most);
}

/** Writes one dimension of a block: the low byte of each u32, a row apart. */
export function spreadCodes(block: usize, words: usize, count: usize): void {
  for (const end = words + 4 * count; words < end; words += 4, block += BLOCK_DIMENSIONS) store<u8>(block, load<u8>(words));
}
