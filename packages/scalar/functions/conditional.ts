/** Functions that look at NULL instead of passing it on. Their operands are held alike. */
import {
  type Column,
  concatColumns,
  type NumberColumn,
  SlicebaseError,
  SqlState,
  takeColumn,
} from '../../core/index.ts';
import { compareColumns } from '../columns/compare.ts';
import { numberColumn, rowMask } from '../columns/numbers.ts';
import { define, type Kernel, type Overload } from './overload.ts';

function nullAt(column: Column, row: number): number {
  return column.nulls === null ? 0 : column.nulls[row & rowMask(column)];
}

/** An operand takes the place of the best so far where it is `op` that one, or where that one is NULL. */
function extreme(op: '<' | '>'): Kernel {
  return (operands, type, length) =>
    operands.reduce((best, next) => {
      const wins = compareColumns(op, next, best, length) as NumberColumn;
      const [bestMask, nextMask] = [rowMask(best), rowMask(next)];
      const sources = new Uint32Array(length);
      for (let row = 0; row < length; row++) {
        const takesNext = nullAt(wins, row) === 0 ? wins.values[row] === 1 : nullAt(best, row) === 1;
        sources[row] = takesNext ? best.length + (row & nextMask) : row & bestMask;
      }
      return takeColumn(concatColumns([best, next].map((column) => ({ ...column, type }))), sources);
    });
}

const isDistinct: Kernel = ([a, b], type, length) => {
  const differs = compareColumns('<>', a, b, length) as NumberColumn;
  const values = differs.values.map((value, row) => (nullAt(differs, row) ? nullAt(a, row) ^ nullAt(b, row) : value));
  return numberColumn(type, values, null);
};

const nullIf: Kernel = ([a, b], type, length) => {
  const equal = compareColumns('=', a, b, length) as NumberColumn;
  const nulls = new Uint8Array(length).map((_, row) => nullAt(a, row) | (equal.values[row] & ~nullAt(equal, row)));
  return { ...(a.length === length ? a : takeColumn(a, new Uint32Array(length))), type, nulls };
};

/** A scalar subquery's value, and whether it was one of several. */
const onlyRow: Kernel = ([value, hasSeveral]) => {
  if (!(hasSeveral as NumberColumn).values.some((flag, row) => flag === 1 && !nullAt(hasSeveral, row))) return value;
  const message = 'more than one row returned by a subquery used as an expression';
  throw new SlicebaseError(SqlState.cardinalityViolation, message);
};

export const CONDITIONAL_FUNCTIONS: readonly Overload[] = [
  define('least(any...)', null, extreme('<')),
  define('greatest(any...)', null, extreme('>')),
  define('nullif(any, any)', null, nullIf),
  define('is distinct from(any, any)', null, isDistinct),
  define('only row(any, any)', null, onlyRow),
];
