import { type Comparison, divideFlooring, type Expr, type ExprOf, isExact, type Value } from '../core/index.ts';
import { likePrefix } from './functions/like.ts';
import { linearDifference } from './linear-form.ts';
import { MIRRORED } from './typing/comparison.ts';

export interface Bound {
  /** Never NULL. For an exact column, boolean included, a bigint that may lie outside the column's type. */
  readonly value: Value;
  /** Always true for an exact column. */
  readonly inclusive: boolean;
}

/**
 * A predicate that is true where a column lies between two bounds in `compareValues` order or, if `negated`, where it
 * does not; and NULL where the column is. A missing bound is no bound. `low` may exceed `high`.
 */
export interface ColumnRange {
  readonly column: number;
  readonly low: Bound | null;
  readonly high: Bound | null;
  readonly negated: boolean;
}

/** Reads a comparison with a constant, `LIKE 'prefix%'` or a bare boolean column as a range. Null for anything else. */
export function columnRange(expr: Expr): ColumnRange | null {
  if (expr.kind === 'column' && expr.type.kind === 'boolean') return rangeOf(expr.index, '=', 1n);
  if (expr.kind === 'call' && expr.name === 'like') return prefixRange(expr.operands[0], expr.operands[1]);
  if (expr.kind !== 'compare') return null;
  if (isExact(expr.left.type)) return exactRange(expr);
  return plainRange(expr.left, expr.op, expr.right) ?? plainRange(expr.right, MIRRORED[expr.op], expr.left);
}

function rangeOf(column: number, op: Comparison, value: Value): ColumnRange {
  const bound = { value, inclusive: op !== '<' && op !== '>' };
  const low = op === '<' || op === '<=' ? null : bound;
  const high = op === '>' || op === '>=' ? null : bound;
  return { column, low, high, negated: op === '<>' };
}

function plainRange(side: Expr, op: Comparison, other: Expr): ColumnRange | null {
  const widened = side.kind === 'cast' && side.type.kind === 'double' && side.operand.type.kind === 'real';
  const column = widened ? side.operand : side;
  if (column.kind !== 'column' || other.kind !== 'constant' || other.value === null) return null;
  return ['text', 'real', 'double'].includes(column.type.kind) ? rangeOf(column.index, op, other.value) : null;
}

function prefixRange(column: Expr, pattern: Expr): ColumnRange | null {
  if (column.kind !== 'column' || pattern.kind !== 'constant' || typeof pattern.value !== 'string') return null;
  const { prefix, rest } = likePrefix(pattern.value);
  if (rest === 'pattern') return null;
  if (rest === 'none') return rangeOf(column.index, '=', prefix);
  const end = afterPrefix(prefix);
  return { ...rangeOf(column.index, '>=', prefix), high: end === null ? null : { value: end, inclusive: false } };
}

const LAST_CODE_POINT = 0x10ffff;

/** The least text above all that start with the prefix, if there is one. */
function afterPrefix(prefix: string): string | null {
  const letters = [...prefix];
  const last = letters.findLastIndex((letter) => letter.codePointAt(0) !== LAST_CODE_POINT);
  if (last < 0) return null;
  const next = (letters[last].codePointAt(0) ?? 0) + 1;
  // Surrogates are not characters.
  return letters.slice(0, last).join('') + String.fromCodePoint(next === 0xd800 ? 0xe000 : next);
}

/** Solves `weight · column + constant op 0` over the whole numbers. */
function exactRange({ left, op, right }: ExprOf<'compare'>): ColumnRange | null {
  const { constant, terms } = linearDifference(left, right);
  if (terms.length !== 1) return null;
  const [{ atom, weight }] = terms;
  if (atom.kind !== 'column' || weight === 0n) return null;
  const [dividend, divisor] = weight > 0n ? [-constant, weight] : [constant, -weight];
  const floor = divideFlooring(dividend, divisor);
  const ceiling = dividend % divisor === 0n ? floor : floor + 1n;
  const between = (low: bigint | null, high: bigint | null): ColumnRange => ({
    column: atom.index,
    low: low === null ? null : { value: low, inclusive: true },
    high: high === null ? null : { value: high, inclusive: true },
    negated: op === '<>',
  });
  switch (weight > 0n ? op : MIRRORED[op]) {
    case '=':
    case '<>':
      return between(ceiling, floor);
    case '<':
      return between(null, ceiling - 1n);
    case '<=':
      return between(null, floor);
    case '>':
      return between(floor + 1n, null);
    case '>=':
      return between(ceiling, null);
  }
}
