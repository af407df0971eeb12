import { BOOLEAN, constant, type Expr, SlicebaseError, SqlState } from '../../core/index.ts';
import { castTo, typed } from './casts.ts';
import { folded, isShallow } from './fold.ts';
import { describeType, type Operand } from './operand.ts';

/** The operand as a boolean. `what` names its place for the error: `WHERE`, `AND`. */
export function condition(operand: Operand, what: string): Expr {
  if (operand.kind === 'untyped') return castTo(operand, BOOLEAN, 'implicit');
  if (operand.kind !== 'array' && operand.type.kind === 'boolean') return operand;
  const message = `argument of ${what} must be type boolean, not type ${describeType(operand)}`;
  throw new SlicebaseError(SqlState.datatypeMismatch, message);
}

function junction(kind: 'and' | 'or', written: readonly Operand[]): Expr {
  const decisive = kind === 'or';
  const is = (expr: Expr, value: boolean): boolean => expr.kind === 'constant' && expr.value === value;
  const operands = written
    .map((operand) => condition(operand, kind.toUpperCase()))
    .flatMap((expr) => (expr.kind === kind ? expr.operands : [expr]))
    .filter((expr) => !is(expr, !decisive));
  if (operands.some((expr) => is(expr, decisive))) return constant(BOOLEAN, decisive);
  return operands.length === 1 ? operands[0] : folded({ kind, type: BOOLEAN, operands });
}

export function and(operands: readonly Operand[]): Expr {
  return junction('and', operands);
}

export function or(operands: readonly Operand[]): Expr {
  return junction('or', operands);
}

export function not(operand: Operand): Expr {
  const expr = condition(operand, 'NOT');
  return expr.kind === 'not' ? expr.operand : folded({ kind: 'not', type: BOOLEAN, operand: expr });
}

export function isNull(operand: Operand): Expr {
  return folded({ kind: 'is-null', type: BOOLEAN, operand: typed(operand) });
}

/** `IS TRUE` or `IS FALSE`. */
export function isTruth(operand: Operand, truth: boolean): Expr {
  const expr = condition(operand, truth ? 'IS TRUE' : 'IS FALSE');
  const wanted = truth ? expr : not(expr);
  if (isShallow(expr)) return and([wanted, not(isNull(expr))]);
  return { kind: 'call', type: BOOLEAN, name: 'coalesce', operands: [wanted, constant(BOOLEAN, false)] };
}
