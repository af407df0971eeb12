import {
  type Column,
  type ColumnSummary,
  compareValues,
  type Expr,
  type ExprOf,
  isExact,
  type Segment,
  scaleOf,
  type Value,
  valueAt,
  valuesOf,
} from '../core/index.ts';
import { type ColumnRange, columnRange, extent } from '../scalar/index.ts';

/** What a condition may come to on some row of a segment, as a set of bits. */
export const MAY_BE_TRUE = 1;
const MAY_BE_FALSE = 2;
const MAY_BE_NULL = 4;
const ANYTHING = MAY_BE_TRUE | MAY_BE_FALSE | MAY_BE_NULL;

/** A larger set is not worth sorting; only its extremes are used. */
const MAX_SORTED_SET = 512;

export type Classifier = (segment: Segment) => number;

/** Judges a condition by a segment's summaries. Exactly `MAY_BE_TRUE` means all rows; without that bit, none. */
export function classifier(condition: Expr): Classifier {
  switch (condition.kind) {
    case 'constant': {
      const outcome = condition.value === null ? MAY_BE_NULL : condition.value ? MAY_BE_TRUE : MAY_BE_FALSE;
      return () => outcome;
    }
    case 'not': {
      const operand = classifier(condition.operand);
      return (segment) => negate(operand(segment));
    }
    case 'and':
    case 'or': {
      const operands = condition.operands.map(classifier);
      if (condition.kind === 'and')
        return (segment) => operands.reduce((all, next) => both(all, next(segment)), MAY_BE_TRUE);
      return (segment) => negate(operands.reduce((none, next) => both(none, negate(next(segment))), MAY_BE_TRUE));
    }
    case 'is-null':
      return nullTest(condition.operand);
    case 'in':
      return setTest(condition);
    default: {
      const range = columnRange(condition);
      return range ? rangeTest(range) : () => ANYTHING;
    }
  }
}

function negate(outcomes: number): number {
  return (outcomes & MAY_BE_NULL) | ((outcomes & MAY_BE_TRUE) << 1) | ((outcomes & MAY_BE_FALSE) >> 1);
}

function both(a: number, b: number): number {
  const mayBeNull = (a | b) & MAY_BE_NULL && a !== MAY_BE_FALSE && b !== MAY_BE_FALSE;
  return (a & b & MAY_BE_TRUE) | ((a | b) & MAY_BE_FALSE) | (mayBeNull ? MAY_BE_NULL : 0);
}

function nullTest(operand: Expr): Classifier {
  if (operand.kind !== 'column') return () => MAY_BE_TRUE | MAY_BE_FALSE;
  return ({ summaries, rowCount }) => {
    const nullCount = summaries[operand.index]?.nullCount;
    return (nullCount === 0 ? 0 : MAY_BE_TRUE) | (nullCount === rowCount ? 0 : MAY_BE_FALSE);
  };
}

/** A test that is NULL where the column is, and that `judge` can otherwise tell from its bounds. */
function boundsTest(column: number, judge: (min: Value, max: Value) => number): Classifier {
  return ({ summaries, rowCount }) => {
    const summary: ColumnSummary | undefined = summaries[column];
    if (summary?.nullCount === rowCount) return MAY_BE_NULL;
    if (!summary || summary.min === null || summary.max === null) return ANYTHING;
    return judge(summary.min, summary.max) | (summary.nullCount > 0 ? MAY_BE_NULL : 0);
  };
}

function rangeTest({ column, low, high, negated }: ColumnRange): Classifier {
  const isAboveLow = (value: Value): boolean => !low || compareValues(value, low.value) >= (low.inclusive ? 0 : 1);
  const isBelowHigh = (value: Value): boolean => !high || compareValues(high.value, value) >= (high.inclusive ? 0 : 1);
  return boundsTest(column, (min, max) => {
    const none = !isAboveLow(max) || !isBelowHigh(min);
    const outcomes = none
      ? MAY_BE_FALSE
      : isAboveLow(min) && isBelowHigh(max)
        ? MAY_BE_TRUE
        : MAY_BE_TRUE | MAY_BE_FALSE;
    return negated ? negate(outcomes) : outcomes;
  });
}

function setTest({ operand, set }: ExprOf<'in'>): Classifier {
  const column = operand.kind === 'cast' && keepsValues(operand) ? operand.operand : operand;
  if (column.kind !== 'column' || set.length === 0) return () => ANYTHING;
  const miss = set.nulls?.includes(1) ? MAY_BE_NULL : MAY_BE_FALSE;
  if (set.length > MAX_SORTED_SET) {
    const [least, most] = extremes(set);
    const isApart = (min: Value, max: Value): boolean => compareValues(max, least) < 0 || compareValues(min, most) > 0;
    return boundsTest(column.index, (min, max) => (isApart(min, max) ? miss : MAY_BE_TRUE | miss));
  }
  const sorted = valuesOf(set).sort(compareValues);
  return boundsTest(column.index, (min, max) => {
    const next = firstAtLeast(sorted, min);
    if (compareValues(next, max) > 0) return miss;
    return compareValues(min, max) === 0 ? MAY_BE_TRUE : MAY_BE_TRUE | miss;
  });
}

function keepsValues({ type, operand }: Expr & { readonly operand: Expr }): boolean {
  const isNumber = ({ kind }: Expr['type']): boolean => !['boolean', 'date', 'timestamp'].includes(kind);
  return (
    [type, operand.type].every((side) => isExact(side) && isNumber(side)) && scaleOf(type) === scaleOf(operand.type)
  );
}

function extremes(set: Column): [Value, Value] {
  if (set.form === 'numbers' && isExact(set.type)) {
    const [least, most] = extent(set);
    if (least <= most) return [BigInt(least), BigInt(most)];
  }
  let [least, most]: Value[] = [null, null];
  for (let row = 0; row < set.length; row++) {
    const value = valueAt(set, row);
    if (value === null) continue;
    if (compareValues(value, least) < 0) least = value;
    if (most === null || compareValues(value, most) > 0) most = value;
  }
  return [least, most];
}

/** NULL, which sorts last, if there is none. */
function firstAtLeast(sorted: readonly Value[], bound: Value): Value {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (compareValues(sorted[middle], bound) < 0) low = middle + 1;
    else high = middle;
  }
  return sorted[low] ?? null;
}
