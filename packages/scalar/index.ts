/**
 * What expressions mean. `typing/` builds typed expressions as PostgreSQL would type them, folding constants;
 * `evaluate/` computes them a column at a time, with the kernels of `columns/` and `functions/`; `keys/` hashes and
 * sorts decoded columns. Exact values are computed in doubles while they are safe integers, and in bigints beyond.
 */
export * from './column-range.ts';
export { castColumn } from './columns/cast.ts';
export { allRows, extent, numberColumn, risesStrictly } from './columns/numbers.ts';
export { evaluate, matchingRows } from './evaluate/evaluate.ts';
export { type Input, inputOf, selectRows } from './evaluate/input.ts';
export { addIntervals, divideInterval, multiplyInterval, negateInterval } from './functions/intervals.ts';
export { limitPatternTime } from './functions/pattern-time.ts';
export { isRegexCall } from './functions/regex.ts';
export { GroupTable } from './keys/group-table.ts';
export { compareDirected, type Direction, type SortColumn, sortedRows } from './keys/sorted-rows.ts';
export * from './linear-form.ts';
export { aggregateCall, isAggregate } from './typing/aggregates.ts';
export { sumOf } from './typing/arithmetic.ts';
export { callFunction } from './typing/calls.ts';
export { canCast, castTo, typed } from './typing/casts.ts';
export { alike, unify } from './typing/common-type.ts';
export { compare, elementsOf, inList, inSet, isComparison, isDistinct, MIRRORED } from './typing/comparison.ts';
export { caseOf } from './typing/conditional.ts';
export { fold } from './typing/fold.ts';
export { and, condition, isNull, isTruth, not, or } from './typing/logic.ts';
export {
  arrayOf,
  isTyped,
  numberLiteral,
  type Operand,
  untyped,
} from './typing/operand.ts';
export { operator, quantified } from './typing/operators.ts';
