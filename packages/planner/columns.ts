import { columnRef, columnsOf, type Expr, type SqlType } from '../core/index.ts';
import { checkSize, mapColumns, sameExpr, someExpr } from '../sql/index.ts';

/** The expression over what lies below a projection with these outputs. */
export function substitute(expr: Expr, outputs: readonly Expr[]): Expr {
  if (expr.kind === 'column') return outputs[expr.index];
  let grew = false;
  const result = mapColumns(expr, ({ index }) => {
    grew ||= outputs[index].kind !== 'column';
    return outputs[index];
  });
  if (grew) checkSize([result]);
  return result;
}

/** Whether every column that the expression reads lies from `start` up to `end`. */
export function readsOnly(expr: Expr, start: number, end = Infinity): boolean {
  return !someExpr(expr, (part) => part.kind === 'column' && (part.index < start || part.index >= end));
}

/** Just the columns that some expressions read, in their order. */
export interface Narrowing {
  readonly columns: readonly Expr[];
  /** For each column that was kept, by its old index, a reference to its new one. */
  readonly places: readonly Expr[];
}

export function narrow(types: readonly SqlType[], exprs: Iterable<Expr>): Narrowing {
  const kept = [...columnsOf(exprs)].filter((index) => index < types.length).sort((a, b) => a - b);
  const places: Expr[] = [];
  for (const [place, index] of kept.entries()) places[index] = columnRef(types[index], place);
  return { columns: kept.map((index) => columnRef(types[index], index)), places };
}

/** The place of an expression in a list, to which it is added if need be. */
export function placeIn(list: Expr[], expr: Expr): number {
  const known = list.findIndex((other) => sameExpr(other, expr));
  return known >= 0 ? known : list.push(expr) - 1;
}
