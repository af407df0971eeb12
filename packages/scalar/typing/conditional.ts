import { type CaseBranch, type Expr, exactRange, type SqlType } from '../../core/index.ts';
import { isExactNumber, isWhole } from '../functions/overload.ts';
import { numericHolding } from '../functions/result-types.ts';
import { converted } from './casts.ts';
import { alike, unify } from './common-type.ts';
import { folded } from './fold.ts';
import { condition } from './logic.ts';
import { isTyped, type Operand, untyped } from './operand.ts';

export interface OperandBranch {
  readonly when: Operand;
  readonly result: Operand;
}

export function caseOf(written: readonly OperandBranch[], fallback: Operand | null): Expr {
  const [last, ...results] = unify([fallback ?? untyped(null), ...written.map((branch) => branch.result)], 'CASE');
  const conditions = written.map((branch) => condition(branch.when, 'CASE/WHEN'));
  const branches: CaseBranch[] = [];
  let otherwise = last;
  for (const [index, when] of conditions.entries()) {
    if (when.kind !== 'constant') branches.push({ when, result: results[index] });
    else if (when.value === true) {
      otherwise = results[index];
      break;
    }
  }
  return branches.length === 0 ? otherwise : { kind: 'case', type: otherwise.type, branches, otherwise };
}

/** `coalesce`, `least` and `greatest`, which all pass over NULL. */
export function choiceOf(name: string, written: readonly Operand[]): Expr {
  const all = unify(written, name.toUpperCase());
  const present = all.filter((expr) => expr.kind !== 'constant' || expr.value !== null);
  const end = name === 'coalesce' ? present.findIndex((expr) => expr.kind === 'constant') : -1;
  const operands = end < 0 ? present : present.slice(0, end + 1);
  return operands.length <= 1 ? (operands[0] ?? all[0]) : folded({ kind: 'call', type: all[0].type, name, operands });
}

export function nullIf(value: Operand, other: Operand): Expr {
  const operands = alike([value, other]);
  const { type } = operands[0];
  const result = folded({ kind: 'call', type, name: 'nullif', operands });
  // Places that were added only to compare are taken off again.
  return isTyped(value) && isExactNumber(type) ? converted(result, nullIfType(value.type, other)) : result;
}

function nullIfType(type: SqlType, other: Operand): SqlType {
  return isWhole(type) && isTyped(other) && !isWhole(other.type) ? numericHolding(exactRange(type)[1], 0) : type;
}
