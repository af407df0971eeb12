import type { Alias, JoinExpr, Node, RangeFunction, RangeSubselect, RangeVar, SelectStmt } from 'libpg-query';
import { columnRef, columnsOf, type Expr, LIMITS, SqlState } from '../../../core/index.ts';
import { callFunction, compare, unify } from '../../../scalar/index.ts';
import { expand, type JoinKind, join, ONE_ROW, project, type Relation, tableRelation } from '../../relation.ts';
import { shiftColumns } from '../../rewrite.ts';
import { tooDeep } from '../../syntax/complexity.ts';
import { allowOnly, as, builtinName, itemsOf, refuseNode, stringsOf } from '../../syntax/nodes.ts';
import type { Name } from '../../syntax/source.ts';
import { type Context, nested, OUTER_COLUMNS, type Query } from '../context.ts';
import { bindConditions, bindExpr, ExpressionBinder } from '../expressions/expression.ts';
import { bindExpansion, isExpansion } from '../expressions/functions.ts';
import { findNamed } from '../names.ts';
import { Scope, type ScopeColumn, tableColumns } from '../scope.ts';
import { requireTable, tableName } from '../table-name.ts';
import { systemView } from './system-views.ts';

export interface From {
  readonly relation: Relation;
  readonly columns: readonly ScopeColumn[];
}

const NO_TABLE: From = { relation: ONE_ROW, columns: [] };

const JOIN_KINDS: Readonly<Record<string, JoinKind>> = {
  JOIN_INNER: 'inner',
  JOIN_LEFT: 'left',
  JOIN_RIGHT: 'right',
  JOIN_FULL: 'full',
};

/** The items of a FROM clause, joined to `first`, whose columns keep their places. */
export function bindFrom(context: Context, items: readonly Node[] = [], first = NO_TABLE): From {
  if (items.length > LIMITS.nestingDepth) throw tooDeep();
  return items.reduce((left, item) => crossJoin(context, left, item), first);
}

function crossJoin(context: Context, left: From, item: Node): From {
  const right = bindItem(context, item, left);
  if (left === NO_TABLE) return right;
  const columns = sideBySide(context, left, right).flat();
  if (isLateral(item, right.relation)) {
    return { relation: expand(left.relation, right.relation.call), columns };
  }
  return { relation: join('inner', left.relation, right.relation, []), columns };
}

/** Whether the item is a function that reads the items before it. */
function isLateral(item: Node, relation: Relation): relation is Relation & { readonly kind: 'expand' } {
  if (!('RangeFunction' in item) || relation.kind !== 'expand') return false;
  return [...columnsOf(relation.call.operands)].some((index) => index < OUTER_COLUMNS);
}

/** A function's arguments may read the columns of `earlier`. */
function bindItem(context: Context, item: Node, earlier = NO_TABLE): From {
  if ('RangeVar' in item) return bindTable(context, item.RangeVar);
  if ('RangeSubselect' in item) return bindSubselect(context, item.RangeSubselect);
  if ('RangeFunction' in item) return bindFunction(context, item.RangeFunction, earlier);
  if ('JoinExpr' in item) return nested(context, () => bindJoin(context, item.JoinExpr));
  return refuseNode(context.source, item);
}

function bindTable(context: Context, node: RangeVar): From {
  const { schema, name } = tableName(context.source, node);
  const named = schema ? undefined : findNamed(context.named, name);
  const query = named?.query ?? systemView(context.tables, schema, name);
  if (query) return aliased(context, fromQuery(query, named?.name ?? name.text), node.alias, node.location);
  const table = requireTable(context, node);
  const from = { relation: tableRelation(table), columns: tableColumns(table, table.name) };
  return aliased(context, from, node.alias, node.location);
}

export function fromQuery({ relation, names }: Query, range: string | null): From {
  return { relation, columns: names.map((name, i) => ({ range, name, expr: columnRef(relation.types[i], i) })) };
}

function bindSubselect(context: Context, node: RangeSubselect): From {
  allowOnly(context.source, node, ['subquery', 'alias']);
  const query = context.bindQuery(as('SelectStmt', node.subquery) as SelectStmt, context);
  return aliased(context, fromQuery(query, null), node.alias);
}

function bindFunction(context: Context, node: RangeFunction, earlier: From): From {
  const { source } = context;
  allowOnly(source, node, ['functions', 'alias', 'lateral']);
  const [item] = itemsOf(node.functions?.[0]);
  const call = as('FuncCall', item) ?? refuseNode(source, item);
  allowOnly(source, call, ['funcname', 'funcformat', 'args']);
  const name = builtinName(call.funcname);
  const clause = new ExpressionBinder(context, new Scope(source, earlier.columns), 'FROM');
  const relation = isExpansion(name)
    ? expand(ONE_ROW, bindExpansion(clause, call))
    : project(ONE_ROW, [bindExpr(ExpressionBinder.withoutColumns(context, 'FROM'), item)]);
  const names = [node.alias ? source.name(node.alias.aliasname as string, call.location).text : name];
  return aliased(context, fromQuery({ relation, names }, name), node.alias, call.location);
}

function aliased({ source }: Context, from: From, alias: Alias | undefined, location?: number): From {
  if (!alias) return from;
  const typed = source.names([alias.aliasname as string, ...stringsOf(alias.colnames)], location);
  const [range, ...names] = typed.map((name) => name.text);
  const visible = from.columns.filter((column) => !column.qualifiedOnly);
  if (names.length > visible.length) {
    const message = `table "${range}" has ${visible.length} columns available but ${names.length} columns specified`;
    throw source.error(SqlState.invalidColumnReference, message, location);
  }
  const isTable = from.relation.kind === 'table';
  const columns = visible.map(({ name, expr, inPrimaryKey }, index) => ({
    range,
    name: names[index] ?? name,
    expr,
    inPrimaryKey: isTable && inPrimaryKey,
  }));
  return { relation: from.relation, columns };
}

/** Each side's columns, as they read in the join of the two. */
function sideBySide({ source }: Context, left: From, right: From): [readonly ScopeColumn[], readonly ScopeColumn[]] {
  const taken = new Set(left.columns.map((column) => column.range));
  const repeat = right.columns.find(({ range }) => range !== null && taken.has(range));
  if (repeat) throw source.error(SqlState.duplicateAlias, `table name "${repeat.range}" specified more than once`);
  const width = left.relation.types.length;
  return [left.columns, right.columns.map((column) => ({ ...column, expr: shiftColumns(column.expr, width) }))];
}

function bindJoin(context: Context, node: JoinExpr): From {
  const { source } = context;
  allowOnly(source, node, ['jointype', 'isNatural', 'larg', 'rarg', 'usingClause', 'quals', 'alias']);
  const kind = JOIN_KINDS[node.jointype as string];
  const left = bindItem(context, node.larg as Node);
  if (!node.quals && !node.usingClause && !node.isNatural) {
    return aliased(context, crossJoin(context, left, node.rarg as Node), node.alias);
  }
  const right = bindItem(context, node.rarg as Node, left);
  if (isLateral(node.rarg as Node, right.relation)) {
    throw source.unsupported('a function that reads the other side of any join but CROSS JOIN');
  }
  const sides = sideBySide(context, left, right);
  const { columns, conditions } = node.quals
    ? {
        columns: sides.flat(),
        conditions: bindConditions(
          new ExpressionBinder(context, new Scope(source, sides.flat()), 'JOIN/ON'),
          node.quals,
        ),
      }
    : joinUsing(context, kind, sides, node.usingClause);
  return aliased(context, { relation: join(kind, left.relation, right.relation, conditions), columns }, node.alias);
}

/** USING, or NATURAL if there is no list: each pair of columns becomes one, which comes first. */
function joinUsing(
  { source }: Context,
  kind: JoinKind,
  sides: readonly (readonly ScopeColumn[])[],
  using: readonly Node[] | undefined,
): { columns: ScopeColumn[]; conditions: Expr[] } {
  const scopes = sides.map((columns) => new Scope(source, columns));
  const loosely = (text: string): Name => ({ text, quoted: false });
  const names = using
    ? stringsOf(using)
    : sides[0]
        .filter((column) => !column.qualifiedOnly && scopes[1].named(loosely(column.name)))
        .map(({ name }) => name);
  const pairs = names.map((name) =>
    scopes.map((scope, side) => {
      const column = scope.named(loosely(name));
      if (column) return column;
      const message = `column "${name}" specified in USING clause does not exist in ${side ? 'right' : 'left'} table`;
      throw source.error(SqlState.undefinedColumn, message);
    }),
  );
  const merged = pairs.map(([left, right]): ScopeColumn => {
    const both = unify([left.expr, right.expr], 'JOIN/USING');
    const expr = kind === 'full' ? callFunction('coalesce', both) : both[kind === 'right' ? 1 : 0];
    return { range: null, name: left.name, expr };
  });
  const hidden = new Set(pairs.flat());
  const rest = sides.flat().map((column) => (hidden.has(column) ? { ...column, qualifiedOnly: true } : column));
  return { columns: [...merged, ...rest], conditions: pairs.map(([a, b]) => compare('=', a.expr, b.expr)) };
}
