import {
  absolute,
  BIGINT,
  DOUBLE,
  type Expr,
  INTEGER,
  isInteger,
  type NumberColumn,
  numericType,
  SqlState,
  type SqlType,
  scaleOf,
} from '../../core/index.ts';
import { arithmetic } from '../columns/arithmetic.ts';
import {
  anyNull,
  bigintReader,
  divisionByZero,
  exactColumn,
  floatOverflow,
  numberColumn,
  rowMask,
} from '../columns/numbers.ts';
import { define, invalidArgument, type Kernel, type Overload, perRow } from './overload.ts';
import { exactResult, magnitude } from './result-types.ts';

/** A kernel from a function of one or two doubles. An infinity made from finite operands is an overflow. */
export function overDoubles(compute: (a: number, b: number) => number): Kernel {
  return (operands, type, length) => {
    const [left, right = left] = operands as NumberColumn[];
    const [leftMask, rightMask] = [rowMask(left), rowMask(right)];
    const nulls = anyNull(operands, length);
    const values = new Float64Array(length);
    for (let row = 0; row < length; row++) {
      if (nulls !== null && nulls[row] !== 0) continue;
      const a = left.values[row & leftMask];
      const b = right.values[row & rightMask];
      values[row] = compute(a, b);
      if (!Number.isFinite(values[row]) && Number.isFinite(a) && Number.isFinite(b)) throw floatOverflow();
    }
    return numberColumn(type, values, nulls);
  };
}

const abs: Kernel = ([operand], type, length) => {
  if (operand.form !== 'numbers') {
    const read = bigintReader(operand);
    return exactColumn(type, length, operand.nulls, (row) => absolute(read(row)));
  }
  const values = new Float64Array(length);
  for (let row = 0; row < length; row++) values[row] = Math.abs(operand.values[row]);
  return numberColumn(type, values, operand.nulls);
};

function squareRoot(x: number): number {
  if (x < 0) throw invalidArgument('cannot take square root of a negative number', SqlState.invalidArgumentForPower);
  return Math.sqrt(x);
}

function positive(x: number): number {
  if (!(x <= 0)) return x;
  const what = x === 0 ? 'zero' : 'a negative number';
  throw invalidArgument(`cannot take logarithm of ${what}`, SqlState.invalidArgumentForLogarithm);
}

function logarithm(base: number, x: number): number {
  if (base === 1) throw divisionByZero();
  const result = Math.log(positive(x)) / Math.log(positive(base));
  return base ** Math.round(result) === x ? Math.round(result) : result;
}

function power(base: number, exponent: number): number {
  if (base === 0 && exponent < 0) {
    throw invalidArgument('zero raised to a negative power is undefined', SqlState.invalidArgumentForPower);
  }
  if (base < 0 && Number.isFinite(exponent) && !Number.isInteger(exponent)) {
    const message = 'a negative number raised to a non-integer power yields a complex result';
    throw invalidArgument(message, SqlState.invalidArgumentForPower);
  }
  // JavaScript alone makes these NaN.
  if (base === 1 || (base === -1 && Math.abs(exponent) === Number.POSITIVE_INFINITY)) return 1;
  return base ** exponent;
}

/** Refuses the operands for which the function has no value. */
function partial(compute: (x: number) => number): Kernel {
  return overDoubles((x) => {
    const result = compute(x);
    if (!Number.isNaN(result) || Number.isNaN(x)) return result;
    throw invalidArgument('input is out of range', SqlState.numericValueOutOfRange);
  });
}

function checkBuckets(areBoundsFit: boolean, count: bigint): void {
  if (areBoundsFit && count > 0n && count < 2n ** 31n - 1n) return;
  throw invalidArgument(
    'width_bucket needs a number, two different finite bounds and a positive count',
    SqlState.invalidArgumentForWidthBucket,
  );
}

function widthBucket(x: number, low: number, high: number, count: bigint): bigint {
  checkBuckets(low !== high && Number.isFinite(high - low) && !Number.isNaN(x), count);
  if (low < high ? x < low : x > low) return 0n;
  if (low < high ? x >= high : x <= high) return count + 1n;
  return BigInt(Math.min(Math.floor(Number(count) * ((x - low) / (high - low))), Number(count) - 1)) + 1n;
}

/** The three numbers are at one scale. */
function exactBucket(x: bigint, low: bigint, high: bigint, count: bigint): bigint {
  checkBuckets(low !== high, count);
  if (low < high ? x < low : x > low) return 0n;
  if (low < high ? x >= high : x <= high) return count + 1n;
  return (count * (x - low)) / (high - low) + 1n;
}

/** Bits are those of an `integer` if the operands all fit one, and otherwise of a `bigint`. */
function bitwise(name: string, compute: (a: bigint, b: bigint, bits: number) => bigint): Overload {
  const isShift = name === '<<' || name === '>>';
  const returns = (operands: readonly Expr[]): SqlType =>
    operands.slice(0, isShift ? 1 : 2).every(({ type }) => isInteger(type) && type.kind !== 'bigint')
      ? INTEGER
      : BIGINT;
  return define(`${name}(whole, whole)`, returns, (operands, type, length) => {
    const [a, b] = operands.map(bigintReader);
    const bits = type.kind === 'integer' ? 32 : 64;
    return exactColumn(type, length, anyNull(operands, length), (row) => compute(a(row), b(row), bits));
  });
}

export const MATHS_FUNCTIONS: readonly Overload[] = [
  define('abs(float)', ([x]) => x.type, abs),
  define('abs(exact)', ([x]) => exactResult([x.type], magnitude(x), scaleOf(x.type)), abs),
  define(
    'sign(double)',
    DOUBLE,
    overDoubles((x) => Math.sign(x) || 0),
  ),
  define(
    'sign(exact)',
    numericType(1, 0),
    perRow((x: bigint) => BigInt(Math.sign(Number(x)))),
  ),
  ...(['/', '%'] as const).flatMap((op) =>
    ['exact', 'float'].map((kind) =>
      define(`${op}(${kind}, ${kind})`, null, ([a, b], type, length) => arithmetic(op, a, b, type, length)),
    ),
  ),
  define('sqrt(double)', DOUBLE, overDoubles(squareRoot)),
  define('power or pow or ^(double, double)', DOUBLE, overDoubles(power)),
  define(
    'ln(double)',
    DOUBLE,
    overDoubles((x) => Math.log(positive(x))),
  ),
  define(
    'log10 or log(double)',
    DOUBLE,
    overDoubles((x) => Math.log10(positive(x))),
  ),
  define('log(double, double)', DOUBLE, overDoubles(logarithm)),
  define('atan2(double, double)', DOUBLE, overDoubles(Math.atan2)),
  define(
    'degrees(double)',
    DOUBLE,
    overDoubles((x) => x / (Math.PI / 180)),
  ),
  define(
    'radians(double)',
    DOUBLE,
    overDoubles((x) => x * (Math.PI / 180)),
  ),
  define(
    'pi()',
    DOUBLE,
    perRow(() => Math.PI),
  ),
  ...(['cbrt', 'exp', 'sin', 'cos', 'tan', 'asin', 'acos', 'atan', 'sinh', 'cosh', 'tanh'] as const).map((name) =>
    define(`${name}(double)`, DOUBLE, partial(Math[name])),
  ),
  define('width_bucket(double, double, double, whole)', INTEGER, perRow(widthBucket)),
  define('width_bucket(exact, exact, exact, whole)', null, perRow(exactBucket)),
  bitwise('&', (a, b) => a & b),
  bitwise('|', (a, b) => a | b),
  bitwise('#', (a, b) => a ^ b),
  bitwise('<<', (a, b, bits) => BigInt.asIntN(bits, a << (b & BigInt(bits - 1)))),
  bitwise('>>', (a, b, bits) => a >> (b & BigInt(bits - 1))),
];
