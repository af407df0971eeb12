import type { Node } from 'libpg-query';
import type { Source } from './source.ts';

type KeysOf<Union> = Union extends unknown ? keyof Union : never;

/** A node is an object with one key, its kind. */
export type NodeKind = KeysOf<Node>;

export type Body<Kind extends NodeKind> = Extract<Node, Record<Kind, unknown>>[Kind];

export function kindOf(node: Node): NodeKind {
  return Object.keys(node)[0] as NodeKind;
}

/** The node's fields, if it is of this kind. */
export function as<Kind extends NodeKind>(kind: Kind, node: Node | undefined): Body<Kind> | undefined {
  return (node as Partial<Record<Kind, Body<Kind>>> | undefined)?.[kind];
}

/** The fields of a list's nodes, where the grammar allows only this kind. */
export function all<Kind extends NodeKind>(kind: Kind, nodes: readonly Node[] = []): Body<Kind>[] {
  return nodes.map((node) => as(kind, node) as Body<Kind>);
}

export function stringsOf(nodes: readonly Node[] = []): string[] {
  return nodes.map((node) => as('String', node)?.sval ?? '*');
}

export function itemsOf(node: Node | undefined): Node[] {
  return as('List', node)?.items ?? [];
}

export function locationOf(node: Node): number | undefined {
  return (Object.values(node)[0] as { location?: number } | undefined)?.location;
}

/** A name, without the schema of the built-in ones. */
export function builtinName(nodes: readonly Node[] | undefined): string {
  const parts = stringsOf(nodes);
  return (parts.length > 1 && parts[0] === 'pg_catalog' ? parts.slice(1) : parts).join('.');
}

/** The text of a constant or of an option's value. The parser leaves out zeros. */
export function literalText(node: Node): string | undefined {
  const constant = as('A_Const', node);
  const integer = constant?.ival ?? as('Integer', node);
  const boolean = constant?.boolval ?? as('Boolean', node);
  const string = constant?.sval ?? as('String', node);
  if (integer) return String(integer.ival ?? 0);
  if (boolean) return String(boolean.boolval ?? false);
  if (string) return string.sval ?? '';
  const word = as('TypeName', node);
  return word ? stringsOf(word.names).join('.') : (constant?.fval ?? as('Float', node))?.fval;
}

/** What users call the parts of the grammar that are refused, by field or by node kind. */
const FEATURES: ReadonlyMap<string, string> = new Map(
  Object.entries({
    accessMethod: 'USING an access method',
    chain: 'AND CHAIN',
    coldeflist: 'a column definition list',
    collClause: 'COLLATE',
    CopyStmt: 'COPY outside the PostgreSQL port; use `slicebase load`, or `slicebase sql --format csv`',
    JsonIsPredicate: 'IS JSON',
    CreateTrigStmt: 'CREATE TRIGGER',
    CreateSeqStmt: 'CREATE SEQUENCE',
    func_variadic: 'VARIADIC',
    including: 'INCLUDE',
    IndexStmt: 'CREATE INDEX; every column is indexed already',
    indirection: 'assigning to part of a column',
    inhRelations: 'INHERITS',
    intoClause: 'SELECT INTO; use CREATE TABLE AS',
    is_local: 'SET LOCAL',
    is_rowsfrom: 'ROWS FROM',
    join_using_alias: 'an alias for USING',
    lateral: 'LATERAL',
    lockingClause: 'FOR UPDATE or FOR SHARE',
    NamedArgExpr: 'a named argument',
    ofTypename: 'CREATE TABLE OF',
    ordinality: 'WITH ORDINALITY',
    partbound: 'PARTITION OF',
    partspec: 'PARTITION BY; use WITH (partition_by = …)',
    RangeTableSample: 'TABLESAMPLE',
    recursive: 'WITH RECURSIVE',
    RowExpr: 'a row value here',
    SetToDefault: 'DEFAULT here',
    TableLikeClause: 'CREATE TABLE LIKE; use CREATE TABLE … AS TABLE … WITH NO DATA',
    tablespacename: 'TABLESPACE',
    tableSpaceName: 'TABLESPACE',
    useOp: 'ORDER BY USING',
    VacuumStmt: 'VACUUM or ANALYZE; compaction and statistics need no command',
    ViewStmt: 'CREATE VIEW',
  }),
);

/** Failing a better name, `CreateRoleStmt` is CREATE ROLE. */
export function featureName(part: string): string {
  const words = part.replace(/(Stmt|Expr|Clause|_clause)$/, '').replace(/(?<=[a-z])(?=[A-Z])|_/g, ' ');
  return FEATURES.get(part) ?? words.toUpperCase();
}

export function refuseNode(source: Source, node: Node): never {
  throw source.unsupported(featureName(kindOf(node)), locationOf(node));
}

/** Refuses any field but the `handled` ones, so that no part of a statement is passed over in silence. */
export function allowOnly<T extends object>(source: Source, body: T, handled: readonly (keyof T)[]): void {
  for (const field in body) {
    if (field !== 'location' && !handled.includes(field)) {
      throw source.unsupported(featureName(field), (body as { location?: number }).location);
    }
  }
}

const CALLS: ReadonlySet<string> = new Set(['FuncCall', 'GroupingFunc', 'SQLValueFunction']);
const HOLDS_NO_CALL: ReadonlySet<string> = new Set(['SelectStmt', 'ColumnRef', 'A_Const', 'name', 'funcname']);

/** Whether `test` holds for any call, or for `grouping()` or CURRENT_DATE and its like, outside subqueries. */
export function someCall(root: object, test: (node: Node) => boolean): boolean {
  const pending = [root];
  for (let next = pending.pop(); next; next = pending.pop()) {
    if (Array.isArray(next)) for (const item of next) pending.push(item);
    else {
      for (const key in next) {
        const child: unknown = next[key as keyof object];
        if (typeof child !== 'object' || child === null || HOLDS_NO_CALL.has(key)) continue;
        if (CALLS.has(key) && test(next as Node)) return true;
        pending.push(child);
      }
    }
  }
  return false;
}

/** Whether two trees say the same, wherever they stand. `sameColumn` judges column references. */
export function sameNode(
  first: Node,
  second: Node,
  sameColumn: (a: Body<'ColumnRef'>, b: Body<'ColumnRef'>) => boolean,
): boolean {
  const pending: [unknown, unknown][] = [[first, second]];
  for (let pair = pending.pop(); pair; pair = pending.pop()) {
    const [a, b] = pair;
    if (a === b) continue;
    if (typeof a !== 'object' || typeof b !== 'object' || a === null || b === null) return false;
    if ('ColumnRef' in a && 'ColumnRef' in b) {
      if (sameColumn(a.ColumnRef as Body<'ColumnRef'>, b.ColumnRef as Body<'ColumnRef'>)) continue;
      return false;
    }
    for (const key of Object.keys({ ...a, ...b })) {
      if (!/^location$|list_(start|end)$/.test(key)) pending.push([a[key as keyof object], b[key as keyof object]]);
    }
  }
  return true;
}
