import { type Column, isFloat, type NumberColumn, ratioToDouble, type SqlType } from '../../core/index.ts';
import {
  allWithin,
  anyNull,
  bigintReader,
  divisionByZero,
  exactColumn,
  floatOverflow,
  MAX_SAFE,
  numberColumn,
  rowMask,
} from './numbers.ts';

export type Arithmetic = '+' | '-' | '*' | '/' | '%';

type Loop = (into: Float64Array, a: Float64Array, aMask: number, b: Float64Array, bMask: number) => void;

// A loop for each operator: one loop around a callback would not be compiled for any of them.
const LOOPS: Record<Arithmetic, Loop> = {
  '+': (into, a, aMask, b, bMask) => {
    for (let row = 0; row < into.length; row++) into[row] = a[row & aMask] + b[row & bMask];
  },
  '-': (into, a, aMask, b, bMask) => {
    for (let row = 0; row < into.length; row++) into[row] = a[row & aMask] - b[row & bMask];
  },
  '*': (into, a, aMask, b, bMask) => {
    for (let row = 0; row < into.length; row++) into[row] = a[row & aMask] * b[row & bMask];
  },
  '/': (into, a, aMask, b, bMask) => {
    for (let row = 0; row < into.length; row++) into[row] = a[row & aMask] / b[row & bMask];
  },
  '%': (into, a, aMask, b, bMask) => {
    for (let row = 0; row < into.length; row++) into[row] = a[row & aMask] % b[row & bMask];
  },
};

const EXACT: Record<Arithmetic, (a: bigint, b: bigint) => bigint> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
};

/** The operands are both exact or both float. Exact ones divide into a float type without truncating. */
export function arithmetic(op: Arithmetic, left: Column, right: Column, type: SqlType, length: number): Column {
  const nulls = anyNull([left, right], length);
  if (op === '/' || op === '%') refuseZeroDivisor(left, right, nulls, length);
  if (left.form === 'numbers' && right.form === 'numbers') {
    const values = new Float64Array(length);
    LOOPS[op](values, left.values, rowMask(left), right.values, rowMask(right));
    if (nulls) for (let row = 0; row < length; row++) if (nulls[row] !== 0) values[row] = 0;
    if (isFloat(type)) return finishFloats(numberColumn(type, values, nulls), left, right);
    if (finishExact(values, op === '/')) return numberColumn(type, values, nulls);
  }
  const [a, b] = [bigintReader(left), bigintReader(right)];
  if (!isFloat(type)) return exactColumn(type, length, nulls, (row) => EXACT[op](a(row), b(row)));
  const values = new Float64Array(length).map((_, row) => (nulls?.[row] ? 0 : ratioToDouble(a(row), b(row))));
  return numberColumn(type, values, nulls);
}

function refuseZeroDivisor(left: Column, right: Column, nulls: Uint8Array | null, length: number): void {
  const divisors = (right as NumberColumn).values as Float64Array | readonly bigint[];
  if (right.form === 'bigints' ? !right.values.includes(0n) : !(right as NumberColumn).values.includes(0)) return;
  const [leftMask, rightMask] = [rowMask(left), rowMask(right)];
  for (let row = 0; row < length; row++) {
    if (nulls?.[row] || Number(divisors[row & rightMask]) !== 0) continue;
    if (!Number.isNaN((left as NumberColumn).values[row & leftMask])) throw divisionByZero();
  }
}

/** Whether every result is a safe integer. One that was rounded is at least 2^53, so none goes unnoticed. */
function finishExact(values: Float64Array, truncate: boolean): boolean {
  if (truncate) for (let row = 0; row < values.length; row++) values[row] = Math.trunc(values[row]);
  for (let row = 0; row < values.length; row++) {
    if (Math.abs(values[row]) > MAX_SAFE) return false;
    values[row] += 0; // An exact number has no -0.
  }
  return true;
}

function finishFloats(result: NumberColumn, left: NumberColumn, right: NumberColumn): Column {
  const { values } = result;
  if (result.type.kind === 'real') for (let row = 0; row < values.length; row++) values[row] = Math.fround(values[row]);
  if (!isFloat(left.type)) for (let row = 0; row < values.length; row++) values[row] += 0;
  if (allWithin(values, null, -Number.MAX_VALUE, Number.MAX_VALUE)) return result;
  const [leftMask, rightMask] = [rowMask(left), rowMask(right)];
  for (let row = 0; row < values.length; row++) {
    const wereFinite = Number.isFinite(left.values[row & leftMask]) && Number.isFinite(right.values[row & rightMask]);
    if (wereFinite && !Number.isFinite(values[row])) throw floatOverflow();
  }
  return result;
}
