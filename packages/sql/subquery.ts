import type { Expr, SqlType } from '../core/index.ts';
import type { Relation } from './relation.ts';

/**
 * A query inside an expression. Its node's operands are matched against the relation's first columns.
 *
 * - `in`: whether the one operand is among them, as IN has it.
 * - `exists`: whether any row matches. Never NULL.
 * - `scalar`: the last column of the one matching row; if there is none, `fallback`'s value, or NULL.
 */
export interface Subquery {
  readonly form: 'in' | 'exists' | 'scalar';
  readonly relation: Relation;
  readonly fallback?: Relation;
}

/** A node that no evaluator knows: the planner runs the query and puts its answer here. */
export function subqueryExpr(type: SqlType, operands: readonly Expr[], subquery: Subquery): Expr {
  const expr: Expr & { subquery: Subquery } = { kind: 'call', name: 'subquery', type, operands, subquery };
  return expr;
}

export function subqueryOf(expr: Expr): Subquery | undefined {
  return (expr as { subquery?: Subquery }).subquery;
}
