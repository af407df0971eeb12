import type { Column } from '../data/column.ts';
import type { SqlType } from '../data/types.ts';
import type { Value } from '../data/value.ts';

export type Comparison = '=' | '<>' | '<' | '<=' | '>' | '>=';

/**
 * A typed expression. Nothing is implicit: the operands of a `sum`, `compare`, `in` or `lookup`, and the branches of a
 * `case`, are held alike (exact at one scale, or float, or one other type), with `cast` nodes wherever they were not.
 */
export type Expr = { readonly type: SqlType } & (
  | { readonly kind: 'constant'; readonly value: Value }
  /** The input's column at `index`; in a scan, the table's. */
  | { readonly kind: 'column'; readonly index: number }
  /** In a scan, the row's place in storage order: segment ordinal times `LIMITS.segmentRows`, plus row number. */
  | { readonly kind: 'position' }
  /** Numbers added left to right. Flat, so that thousands of terms need no recursion. `-x` is one negated term. */
  | { readonly kind: 'sum'; readonly terms: readonly SumTerm[] }
  /** Two numbers, both exact (their scales add) or both float. */
  | { readonly kind: 'product'; readonly left: Expr; readonly right: Expr }
  | { readonly kind: 'compare'; readonly op: Comparison; readonly left: Expr; readonly right: Expr }
  | { readonly kind: 'and' | 'or'; readonly operands: readonly Expr[] }
  | { readonly kind: 'not' | 'is-null' | 'cast'; readonly operand: Expr }
  /** Three-valued membership in a constant set, which may hold NULL and repeats. */
  | { readonly kind: 'in'; readonly operand: Expr; readonly set: Column }
  /** The entry of `values` beside `operand` in `keys` (distinct, never NULL), or else NULL: a dimension's attribute. */
  | { readonly kind: 'lookup'; readonly operand: Expr; readonly keys: Column; readonly values: Column }
  | { readonly kind: 'case'; readonly branches: readonly CaseBranch[]; readonly otherwise: Expr }
  /** Any other function or operator, by its SQL spelling: `abs`, `/`, `like`, `<->`, `@>`, `match_score`. */
  | { readonly kind: 'call'; readonly name: string; readonly operands: readonly Expr[] }
);

export type ExprOf<Kind extends Expr['kind']> = Expr & { readonly kind: Kind };

export interface SumTerm {
  readonly negated: boolean;
  readonly operand: Expr;
}

export interface CaseBranch {
  readonly when: Expr;
  readonly result: Expr;
}

export interface SortKey {
  readonly expr: Expr;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

export interface AggregateCall {
  /** By its SQL spelling: `count`, `sum`, `min`, `max`, `avg`, `var_samp`, `percentile_cont`. */
  readonly name: string;
  /** Null for `count(*)`. */
  readonly operand: Expr | null;
  readonly distinct: boolean;
  readonly filter: Expr | null;
  /** For those that read their operand's values in order: the percentiles, `mode` and `string_agg`. */
  readonly within?: {
    readonly descending: boolean;
    /** A percentile's, unless it is NULL. */
    readonly fraction?: number;
    readonly separator?: string;
    /** Each text begins with a sort key and a space, which are not part of it. */
    readonly keyed?: true;
  };
  readonly type: SqlType;
}

export function constant(type: SqlType, value: Value): Expr {
  return { kind: 'constant', type, value };
}

export function columnRef(type: SqlType, index: number): Expr {
  return { kind: 'column', type, index };
}

/** A copy of the node with each direct operand replaced. */
export function mapOperands(expr: Expr, map: (operand: Expr) => Expr): Expr {
  switch (expr.kind) {
    case 'constant':
    case 'column':
    case 'position':
      return expr;
    case 'sum':
      return { ...expr, terms: expr.terms.map(({ negated, operand }) => ({ negated, operand: map(operand) })) };
    case 'product':
    case 'compare':
      return { ...expr, left: map(expr.left), right: map(expr.right) };
    case 'and':
    case 'or':
    case 'call':
      return { ...expr, operands: expr.operands.map((operand) => map(operand)) };
    case 'not':
    case 'is-null':
    case 'cast':
    case 'in':
    case 'lookup':
      return { ...expr, operand: map(expr.operand) };
    case 'case': {
      const branches = expr.branches.map(({ when, result }) => ({ when: map(when), result: map(result) }));
      return { ...expr, branches, otherwise: map(expr.otherwise) };
    }
  }
}

export function operandsOf(expr: Expr): Expr[] {
  const operands: Expr[] = [];
  mapOperands(expr, (operand) => {
    operands.push(operand);
    return operand;
  });
  return operands;
}

/** The indexes of the columns that the expressions read. */
export function columnsOf(exprs: Iterable<Expr>, found = new Set<number>()): Set<number> {
  for (const expr of exprs) {
    if (expr.kind === 'column') found.add(expr.index);
    else columnsOf(operandsOf(expr), found);
  }
  return found;
}
