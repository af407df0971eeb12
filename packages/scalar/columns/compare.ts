import {
  BOOLEAN,
  type Column,
  type Comparison,
  compareFloats,
  compareValues,
  type NumberColumn,
} from '../../core/index.ts';
import { mapRows } from './map-rows.ts';
import { anyNull, numberColumn, rowMask } from './numbers.ts';

/** Each comparison's answer when the left is less than, equal to, and greater than the right. */
const ANSWERS: Record<Comparison, readonly [number, number, number]> = {
  '=': [0, 1, 0],
  '<>': [1, 0, 1],
  '<': [1, 0, 0],
  '<=': [1, 1, 0],
  '>': [0, 0, 1],
  '>=': [0, 1, 1],
};

export function compareColumns(op: Comparison, left: Column, right: Column, length: number): Column {
  const answers = ANSWERS[op];
  if (left.form === 'numbers' && right.form === 'numbers') return compareNumbers(answers, left, right, length);
  return mapRows([left, right], BOOLEAN, length, ([a, b]) => answers[Math.sign(compareValues(a, b)) + 1] === 1);
}

function compareNumbers(answers: readonly number[], left: NumberColumn, right: NumberColumn, length: number): Column {
  const [aMask, bMask] = [rowMask(left), rowMask(right)];
  const [leftValues, rightValues] = [left.values, right.values];
  const table = Float64Array.from(answers);
  const values = new Float64Array(length);
  for (let row = 0; row < length; row++) {
    const a = leftValues[row & aMask];
    const b = rightValues[row & bMask];
    const order = Number.isNaN(a - b) ? compareFloats(a, b) : +(a > b) - +(a < b);
    values[row] = table[order + 1];
  }
  return numberColumn(BOOLEAN, values, anyNull([left, right], length));
}
