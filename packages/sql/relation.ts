import {
  type AggregateCall,
  type Batch,
  BIGINT,
  columnRef,
  type Expr,
  type SortKey,
  type SqlType,
  type Table,
} from '../core/index.ts';

/** A logical query. Its columns are known by position, and an operator's expressions read its input's columns. */
export type Relation = { readonly types: readonly SqlType[] } & (
  | /** The table's columns, and after them each row's `position`. */ { readonly kind: 'table'; readonly table: Table }
  /** Rows that are already at hand. */
  | { readonly kind: 'batch'; readonly batch: Batch }
  /** Each row once for every value that the function gives it, with that value as one more column. */
  | { readonly kind: 'expand'; readonly input: Relation; readonly call: Expansion }
  | { readonly kind: 'filter'; readonly input: Relation; readonly conditions: readonly Expr[] }
  | { readonly kind: 'project'; readonly input: Relation; readonly outputs: readonly Expr[] }
  /** The keys, then the aggregates. With no keys it has exactly one row. */
  | {
      readonly kind: 'aggregate';
      readonly input: Relation;
      readonly keys: readonly Expr[];
      readonly aggregates: readonly AggregateCall[];
    }
  /** The input's rows in their order, with one more column for each call. */
  | { readonly kind: 'window'; readonly input: Relation; readonly calls: readonly WindowCall[] }
  /** Stable: tied rows keep the input's order. */
  | { readonly kind: 'sort'; readonly input: Relation; readonly order: readonly SortKey[] }
  /** The counts are bigints that read no column. NULL sets no bound. */
  | { readonly kind: 'limit'; readonly input: Relation; readonly limit: Expr; readonly offset: Expr }
  /** The left's columns, then the right's. The conditions read both. */
  | {
      readonly kind: 'join';
      readonly join: JoinKind;
      readonly left: Relation;
      readonly right: Relation;
      readonly conditions: readonly Expr[];
    }
  /** UNION ALL, of inputs with the same types. */
  | { readonly kind: 'union'; readonly inputs: readonly Relation[] }
);

export type RelationOf<Kind extends Relation['kind']> = Relation & { readonly kind: Kind };

export type JoinKind = 'inner' | 'left' | 'right' | 'full';

/** A set-returning function. A series has all three of start, stop and step. */
export interface Expansion {
  readonly name: 'generate_series' | 'unnest';
  readonly type: SqlType;
  readonly operands: readonly Expr[];
}

export interface WindowCall {
  readonly name: string;
  readonly type: SqlType;
  readonly operands: readonly Expr[];
  /** Set, in place of operands, when the function is an aggregate. */
  readonly aggregate: AggregateCall | null;
  readonly partition: readonly Expr[];
  readonly order: readonly SortKey[];
  readonly frame: Frame;
}

/** From `start` to `end` inclusive, counted from the current row or from its group of peers. Either may be infinite. */
export interface Frame {
  readonly unit: 'rows' | 'groups';
  readonly start: number;
  readonly end: number;
  /** For RANGE with an offset: the sort key, and held alike with it, the values at which the finite ends lie. */
  readonly range?: readonly [key: Expr, start: Expr, end: Expr];
}

export function tableRelation(table: Table): Relation {
  return { kind: 'table', types: [...table.columns.map((column) => column.type), BIGINT], table };
}

export function batchRelation(batch: Batch): Relation {
  return { kind: 'batch', types: batch.columns.map((column) => column.type), batch };
}

/** What a SELECT without FROM reads. */
export const ONE_ROW: Relation = batchRelation({ rowCount: 1, columns: [] });

export function filter(input: Relation, conditions: readonly Expr[]): Relation {
  return conditions.length === 0 ? input : { kind: 'filter', types: input.types, input, conditions };
}

export function project(input: Relation, outputs: readonly Expr[]): Relation {
  return { kind: 'project', types: outputs.map((output) => output.type), input, outputs };
}

export function aggregate(input: Relation, keys: readonly Expr[], aggregates: readonly AggregateCall[]): Relation {
  return { kind: 'aggregate', types: [...keys, ...aggregates].map(({ type }) => type), input, keys, aggregates };
}

export function sort(input: Relation, order: readonly SortKey[]): Relation {
  return order.length === 0 ? input : { kind: 'sort', types: input.types, input, order };
}

export function limit(input: Relation, count: Expr, offset: Expr): Relation {
  return { kind: 'limit', types: input.types, input, limit: count, offset };
}

export function expand(input: Relation, call: Expansion): Relation {
  return { kind: 'expand', types: [...input.types, call.type], input, call };
}

export function window(input: Relation, calls: readonly WindowCall[]): Relation {
  if (calls.length === 0) return input;
  return { kind: 'window', types: [...input.types, ...calls.map((call) => call.type)], input, calls };
}

export function join(kind: JoinKind, left: Relation, right: Relation, conditions: readonly Expr[]): Relation {
  return { kind: 'join', types: [...left.types, ...right.types], join: kind, left, right, conditions };
}

export function union(inputs: readonly Relation[]): Relation {
  return inputs.length === 1 ? inputs[0] : { kind: 'union', types: inputs[0].types, inputs };
}

/** A reference to each of the columns, counting from `first`. */
export function columnRefs(types: readonly SqlType[], first = 0): Expr[] {
  return types.map((type, index) => columnRef(type, first + index));
}
