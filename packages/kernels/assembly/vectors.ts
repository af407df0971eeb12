// Distances over vectors stored as f32, one row after another. They are estimates: see executor/rank/vector-sieve.ts.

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
