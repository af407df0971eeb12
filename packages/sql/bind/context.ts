import type { Node, ParamRef, SelectStmt, WindowDef } from 'libpg-query';
import { type Expr, LIMITS, type Settings, type Table } from '../../core/index.ts';
import type { Operand } from '../../scalar/index.ts';
import { columnRefs, type Expansion, type Relation, type WindowCall } from '../relation.ts';
import { tooDeep } from '../syntax/complexity.ts';
import type { Source } from '../syntax/source.ts';
import type { Grouping } from './queries/grouping.ts';
import type { Scope, ScopeColumn } from './scope.ts';

/** A bound query. */
export interface Query {
  readonly relation: Relation;
  readonly names: readonly string[];
  /** For an output that is a bare literal, the literal: UNION and INSERT still get to choose its type. */
  readonly literals?: readonly (Operand | undefined)[];
}

export function outputsOf({ relation, literals }: Query): Operand[] {
  return columnRefs(relation.types).map((column, index) => literals?.[index] ?? column);
}

/** What every part of a statement is bound against. */
export interface Context {
  readonly source: Source;
  readonly tables: readonly Table[];
  readonly settings: Settings;
  /** When the statement began, as a timestamp. */
  readonly now: bigint;
  /** The WITH queries in sight, innermost first. */
  readonly named: readonly { readonly name: string; readonly query: Query }[];
  /** Set inside an expression's subquery. */
  readonly outer: Outer | null;
  /** Shared by the whole statement. */
  readonly nesting: { depth: number };
  parameter(reference: ParamRef): Operand;
  bindQuery(select: SelectStmt, context: Context): Query;
}

export interface Outer {
  readonly clause: Clause;
  /** The enclosing query's values that the subquery has used. It reads each as column `OUTER_COLUMNS + index`. */
  readonly values: Expr[];
}

/** Column numbers that stand in for values whose place is not known until the whole query has been read. */
export const OUTER_COLUMNS = 2 ** 28;
export const WINDOW_COLUMNS = 2 ** 27;
export const EXPANSION_COLUMN = WINDOW_COLUMNS - 1;

/** What a select list asks for beyond the row itself, gathered as it is bound. */
export interface Extras {
  /** From the WINDOW clause. */
  readonly definitions: readonly WindowDef[];
  readonly windows: WindowCall[];
  expansion: Expansion | null;
}

/** A place where expressions stand. */
export interface Clause {
  readonly context: Context;
  readonly scope: Scope;
  /** For messages: `WHERE`, `GROUP BY`. */
  readonly name: string;
  /** Set where expressions read groups rather than rows. */
  readonly grouping: Grouping | null;
  readonly extras: Extras | null;
  operand(node: Node): Operand;
  column(column: ScopeColumn, location?: number): Expr;
  /** The same columns, in a place that allows no window function; and no aggregate, unless given a grouping. */
  within(name: string, grouping?: Grouping | null): Clause;
}

export function nested<T>({ nesting }: Context, bind: () => T): T {
  // The query itself and the innermost column are not nesting.
  if (++nesting.depth > LIMITS.nestingDepth + 2) throw tooDeep();
  const bound = bind();
  nesting.depth--;
  return bound;
}
