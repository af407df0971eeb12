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
import type { Survey, Zones } from './survey.ts';

/** What a condition may come to on some row of a segment, as a set of bits. */
export const MAY_BE_TRUE = 1;
const MAY_BE_FALSE = 2;
const MAY_BE_NULL = 4;
const ANYTHING = MAY_BE_TRUE | MAY_BE_FALSE | MAY_BE_NULL;

/** A larger set is not worth sorting; only its extremes are used. */
const MAX_SORTED_SET = 512;

export type Classifier = (segment: Segment, ordinal: number) => number;

/** Judges a condition by a segment's summaries. Exactly `MAY_BE_TRUE` means all rows; without that bit, none. */
export function classifier(condition: Expr, survey: Survey): Classifier {
  switch (condition.kind) {
    case 'constant': {
      const outcome = condition.value === null ? MAY_BE_NULL : condition.value ? MAY_BE_TRUE : MAY_BE_FALSE;
      return () => outcome;
    }
    case 'not': {
      const operand = classifier(condition.operand, survey);
      return (segment, at) => negate(operand(segment, at));
    }
    case 'and':
    case 'or': {
      const operands = condition.operands.map((operand) => classifier(operand, survey));
      if (condition.kind === 'and')
        return (segment, at) => operands.reduce((all, next) => both(all, next(segment, at)), MAY_BE_TRUE);
      return (segment, at) =>
        negate(operands.reduce((none, next) => both(none, negate(next(segment, at))), MAY_BE_TRUE));
    }
    case 'is-null':
      return nullTest(condition.operand);
    case 'in':
      return setTest(condition);
    default: {
      const range = columnRange(condition);
      if (!range) return () => ANYTHING;
      const isOnExact = typeof (range.low ?? range.high)?.value === 'bigint';
      return isOnExact ? zoneTest(range, survey.zonesOf(range.column)) : rangeTest(range);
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

/** As `rangeTest`, for an exact column, whose bounds are inclusive. Rounding one moves it past no safe integer. */
function zoneTest(range: ColumnRange, { min, max, hasNulls }: Zones): Classifier {
  const [low, high] = [Number(range.low?.value ?? -Infinity), Number(range.high?.value ?? Infinity)];
  const [inside, outside] = range.negated ? [MAY_BE_FALSE, MAY_BE_TRUE] : [MAY_BE_TRUE, MAY_BE_FALSE];
  const otherwise = rangeTest(range);
  return (segment, at) => {
    if (Number.isNaN(min[at])) return otherwise(segment, at);
    const nulls = hasNulls[at] ? MAY_BE_NULL : 0;
    if (max[at] < low || min[at] > high) return outside | nulls;
    return (min[at] >= low && max[at] <= high ? inside : inside | outside) | nulls;
  };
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
