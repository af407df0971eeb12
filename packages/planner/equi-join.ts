import type { Expr } from '../core/index.ts';
import { isVolatile, shiftColumns } from '../sql/index.ts';
import { readsOnly } from './columns.ts';

export interface EquiJoin {
  /** Each pair is an expression over the left side alone and one over the right side alone. */
  readonly keys: readonly (readonly [Expr, Expr])[];
  readonly rest: readonly Expr[];
}

/** Picks out of a join's conditions the equalities between its sides. The left has `width` columns. */
export function equiJoin(conditions: readonly Expr[], width: number): EquiJoin {
  const keys: [Expr, Expr][] = [];
  const rest = conditions.filter((condition) => {
    if (condition.kind !== 'compare' || condition.op !== '=' || isVolatile(condition)) return true;
    const { left: a, right: b } = condition;
    const [left, right] = readsOnly(a, 0, width) ? [a, b] : [b, a];
    const isKey = readsOnly(left, 0, width) && readsOnly(right, width);
    if (isKey) keys.push([left, shiftColumns(right, -width)]);
    return !isKey;
  });
  return { keys, rest };
}
