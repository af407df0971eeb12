import type { Node, SelectStmt } from 'libpg-query';
import { columnRef, constant, type Expr, type SortKey, SqlState, TEXT } from '../../../core/index.ts';
import { type Operand, typed } from '../../../scalar/index.ts';
import { aggregate, expand, filter, project, type Relation, sort, window } from '../../relation.ts';
import { mapColumns, mapOrder, sameExpr, someExpr } from '../../rewrite.ts';
import { all, someCall } from '../../syntax/nodes.ts';
import {
  type Clause,
  type Context,
  EXPANSION_COLUMN,
  type Extras,
  OUTER_COLUMNS,
  type Query,
  WINDOW_COLUMNS,
} from '../context.ts';
import { bindConditions, bindExpr, ExpressionBinder } from '../expressions/expression.ts';
import { isAggregateNode } from '../expressions/functions.ts';
import { firstOfEach, sortKey } from '../expressions/window.ts';
import { Scope } from '../scope.ts';
import { bindFrom, type From } from './from.ts';
import { Grouping, type GroupKey } from './grouping.ts';
import { groupingSets } from './grouping-sets.ts';
import { type Item, itemIndex, selectList } from './select-list.ts';

/** One SELECT, up to and including its ORDER BY. */
export function bindSelect(
  select: SelectStmt,
  context: Context,
  from: From = bindFrom(context, select.fromClause),
): Query {
  const { source } = context;
  const scope = new Scope(source, from.columns);
  const where = new ExpressionBinder(context, scope, 'WHERE');
  const rows = filter(from.relation, bindConditions(where, select.whereClause));
  const items = selectList(source, scope, select.targetList);
  const grouping = bindGrouping(where.within('GROUP BY'), select, items);
  const extras: Extras = { definitions: all('WindowDef', select.windowClause), windows: [], expansion: null };
  const list = new ExpressionBinder(context, scope, 'SELECT', grouping, extras);

  const operands = items.map((item) => ('node' in item ? list.operand(item.node) : list.column(item.column)));
  const outputs = operands.map(asOutput);
  const keyOf = (node: Node, clause: string): Expr =>
    outputs[itemIndex(source, scope, items, node, clause)] ?? bindExpr(list, node);
  const order = all('SortBy', select.sortClause).map((key) =>
    sortKey(source, key, keyOf(key.node as Node, 'ORDER BY')),
  );
  const distinctOn = select.distinctClause?.filter((node) => Object.keys(node).length > 0);
  const distinctKeys = distinctOn?.map((node) => keyOf(node, 'DISTINCT ON'));
  const having = bindConditions(list.within('HAVING', grouping), select.havingClause);

  const { relation, place } = withExtras(filter(grouping?.relation(rows) ?? rows, having), extras);
  const shape = { outputs: outputs.map(place), order: mapOrder(order, place), distinctKeys: distinctKeys?.map(place) };
  return {
    relation: finish(context, relation, shape),
    names: items.map((item) => item.name),
    literals: operands.map((operand) => (operand.kind === 'untyped' ? operand : undefined)),
  };
}

/** A bare literal is text for now, without telling a parameter so. */
function asOutput(operand: Operand): Expr {
  return operand.kind === 'untyped' ? constant(TEXT, operand.text) : typed(operand);
}

function bindGrouping(clause: Clause, select: SelectStmt, items: readonly Item[]): Grouping | null {
  const { groupClause, havingClause, targetList, sortClause, windowClause, distinctClause } = select;
  const readsGroups = { targetList, sortClause, windowClause, distinctClause };
  if (!groupClause && !havingClause && !someCall(readsGroups, isAggregateNode)) return null;
  const { scope, context } = clause;
  const bindKey = (key: Node): GroupKey => {
    // Here, unlike in ORDER BY, a column comes before an output of the same name.
    const isColumn = 'ColumnRef' in key && scope.find(key.ColumnRef);
    const item = (!isColumn && items[itemIndex(context.source, scope, items, key, clause.name)]) || { node: key };
    return 'node' in item ? { expr: bindExpr(clause, item.node), node: item.node } : { expr: item.column.expr };
  };
  return new Grouping(context.source, scope, groupingSets(groupClause ?? [], bindKey), select.groupDistinct ?? false);
}

/** Adds the columns of window and set-returning functions. `place` points an expression's stand-ins at them. */
function withExtras(input: Relation, { windows, expansion }: Extras): { relation: Relation; place(expr: Expr): Expr } {
  if (windows.length === 0 && !expansion) return { relation: input, place: (expr) => expr };
  const windowed = window(input, windows);
  const placeOf = (index: number): number => {
    if (index === EXPANSION_COLUMN) return windowed.types.length;
    return index >= WINDOW_COLUMNS && index < OUTER_COLUMNS ? index - WINDOW_COLUMNS + input.types.length : index;
  };
  const isStandIn = (part: Expr): boolean => part.kind === 'column' && placeOf(part.index) !== part.index;
  return {
    relation: expansion ? expand(windowed, expansion) : windowed,
    place: (expr) =>
      someExpr(expr, isStandIn) ? mapColumns(expr, ({ type, index }) => columnRef(type, placeOf(index))) : expr,
  };
}

/** A key that names an output is that output's column, so that `random()` is not drawn a second time. */
function sorted(input: Relation, outputs: readonly Expr[], order: readonly SortKey[]): Relation {
  if (order.length === 0) return project(input, outputs);
  const columns = [...new Set([...outputs, ...order.map(({ expr }) => expr)])];
  const place = (expr: Expr): Expr => columnRef(expr.type, columns.indexOf(expr));
  return project(sort(project(input, columns), mapOrder(order, place)), outputs.map(place));
}

interface Shape {
  readonly outputs: readonly Expr[];
  readonly order: readonly SortKey[];
  /** Empty for a plain DISTINCT. */
  readonly distinctKeys: readonly Expr[] | undefined;
}

function finish({ source }: Context, input: Relation, { outputs, order, distinctKeys }: Shape): Relation {
  if (!distinctKeys) return sorted(input, outputs, order);
  const fail = (message: string): Error => source.error(SqlState.invalidColumnReference, message);
  if (distinctKeys.length > 0) {
    const leading = order.slice(0, distinctKeys.length);
    if (!leading.every(({ expr }) => distinctKeys.some((key) => sameExpr(key, expr)))) {
      throw fail('SELECT DISTINCT ON expressions must match initial ORDER BY expressions');
    }
    return project(sort(firstOfEach(input, distinctKeys, order.slice(leading.length)), order), outputs);
  }
  const outputFor = (expr: Expr): Expr => {
    const index = outputs.findIndex((output) => sameExpr(output, expr));
    if (index < 0) throw fail('for SELECT DISTINCT, ORDER BY expressions must appear in select list');
    return columnRef(expr.type, index);
  };
  return sort(aggregate(input, outputs, []), mapOrder(order, outputFor));
}
