import { constant, type Expr, mapOperands, operandsOf, SlicebaseError, SqlState, valueAt } from '../../core/index.ts';
import { evaluate } from '../evaluate/evaluate.ts';
import { inputOf } from '../evaluate/input.ts';

const ONE_ROW = inputOf({ rowCount: 1, columns: [] });

/** The node's value, if all its operands are constants; otherwise the node. */
export function folded(expr: Expr): Expr {
  if (expr.kind === 'constant' || expr.kind === 'column' || expr.kind === 'position') return expr;
  if (expr.kind === 'call' && expr.name === 'random') return expr;
  if (!operandsOf(expr).every((operand) => operand.kind === 'constant')) return expr;
  try {
    return constant(expr.type, valueAt(evaluate(expr, ONE_ROW), 0));
  } catch (error) {
    // It may be guarded, as in `CASE WHEN $1 = 0 THEN NULL ELSE 10 / $1 END`. If not, it fails when it is reached.
    if (error instanceof SlicebaseError && error.code === SqlState.divisionByZero) return expr;
    throw error;
  }
}

/** Folds a whole tree, as after constants have been put in place of its columns. */
export function fold(expr: Expr): Expr {
  return folded(mapOperands(expr, fold));
}

/** Whether the expression is cheap enough to appear twice. Copying larger ones would grow exponentially when nested. */
export function isShallow(expr: Expr): boolean {
  return operandsOf(expr).every((operand) => operandsOf(operand).length === 0);
}
