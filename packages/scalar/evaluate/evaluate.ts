import {
  BOOLEAN,
  type Column,
  columnOf,
  type Expr,
  type ExprOf,
  isFloat,
  type NumberColumn,
  SlicebaseError,
  SqlState,
  takeColumn,
} from '../../core/index.ts';
import { arithmetic } from '../columns/arithmetic.ts';
import { castColumn } from '../columns/cast.ts';
import { compareColumns } from '../columns/compare.ts';
import { numberColumn } from '../columns/numbers.ts';
import { kernelOf } from '../functions/registry.ts';
import { evaluateCase, evaluateCoalesce, evaluateJunction, flagsWhere, OpenRows } from './branches.ts';
import type { Input } from './input.ts';
import { evaluateIn, evaluateLookup } from './membership.ts';

/** The expression's value for each row of the input. */
export function evaluate(expr: Expr, input: Input): Column {
  if (input.rowCount === 0) return columnOf(expr.type, []);
  const column = compute(expr, input);
  return column.length === input.rowCount ? column : takeColumn(column, new Uint32Array(input.rowCount));
}

/** The rows for which every condition is true. A condition sees only the rows that passed those before it. */
export function matchingRows(conditions: readonly Expr[], input: Input): Uint32Array {
  const open = new OpenRows(input, compute);
  for (const condition of conditions) if (!open.isEmpty) open.settle(flagsWhere(open.compute(condition), 1), 0);
  return open.rows;
}

/** A constant stays one row long, and so does what is made only of constants. */
function compute(expr: Expr, input: Input): Column {
  switch (expr.kind) {
    case 'constant':
      return columnOf(expr.type, [expr.value]);
    case 'column':
      return input.column(expr.index);
    case 'position':
      if (!input.positions) throw new SlicebaseError(SqlState.internalError, 'these rows have no place in storage');
      return input.positions();
    case 'sum':
      return computeSum(expr, input);
    case 'product':
    case 'compare': {
      const [left, right] = [compute(expr.left, input), compute(expr.right, input)];
      const length = Math.max(left.length, right.length);
      if (expr.kind === 'compare') return compareColumns(expr.op, left, right, length);
      return arithmetic('*', left, right, expr.type, length);
    }
    case 'and':
    case 'or':
      return evaluateJunction(expr, input, compute);
    case 'not': {
      const operand = compute(expr.operand, input) as NumberColumn;
      return numberColumn(BOOLEAN, new Float64Array(flagsWhere(operand, 0)), operand.nulls);
    }
    case 'is-null': {
      const { nulls, length } = compute(expr.operand, input);
      return numberColumn(BOOLEAN, nulls ? new Float64Array(nulls) : new Float64Array(length), null);
    }
    case 'cast':
      return castColumn(compute(expr.operand, input), expr.type);
    case 'in':
      return evaluateIn(compute(expr.operand, input), expr.set);
    case 'lookup':
      return evaluateLookup(compute(expr.operand, input), expr.keys, expr.values);
    case 'case':
      return evaluateCase(expr, input, compute);
    case 'call': {
      if (expr.name === 'random')
        return numberColumn(expr.type, new Float64Array(input.rowCount).map(Math.random), null);
      if (expr.name === 'coalesce') return evaluateCoalesce(expr, input, compute);
      const operands = expr.operands.map((operand) => compute(operand, input));
      const length = operands.some((operand) => operand.length > 1) ? input.rowCount : 1;
      return kernelOf(expr)(operands, expr.type, length);
    }
  }
}

function computeSum({ terms, type }: ExprOf<'sum'>, input: Input): Column {
  // Adding -0 changes no float, whereas 0 + -0 is 0.
  let total = columnOf(type, [isFloat(type) ? -0 : 0n]);
  terms.forEach(({ negated, operand }, index) => {
    const term = compute(operand, input);
    if (index === 0 && !negated) total = { ...term, type };
    else total = arithmetic(negated ? '-' : '+', total, term, type, Math.max(total.length, term.length));
  });
  return total;
}
