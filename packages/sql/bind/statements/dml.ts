import type { DeleteStmt, InsertStmt, Node, OnConflictClause, RangeVar, SelectStmt, UpdateStmt } from 'libpg-query';
import {
  asError,
  BIGINT,
  columnRef,
  constant,
  defaultAt,
  type Expr,
  SqlState,
  type Table,
  type TableColumn,
} from '../../../core/index.ts';
import { and, castTo, type Operand } from '../../../scalar/index.ts';
import { aggregate, columnRefs, filter, project, type Relation, tableRelation } from '../../relation.ts';
import { someExpr } from '../../rewrite.ts';
import type { OnConflict, Statement } from '../../statement.ts';
import { subqueryOf } from '../../subquery.ts';
import { all, allowOnly, as, itemsOf, locationOf } from '../../syntax/nodes.ts';
import type { Source } from '../../syntax/source.ts';
import { type Clause, type Context, outputsOf } from '../context.ts';
import { bindConditions, ExpressionBinder } from '../expressions/expression.ts';
import { firstOfEach } from '../expressions/window.ts';
import { columnIndex, matches } from '../names.ts';
import { bindFrom } from '../queries/from.ts';
import { withNamedQueries } from '../queries/query.ts';
import { checkSameLengths, valuesRelation } from '../queries/values.ts';
import { Scope, type ScopeColumn, tableColumns } from '../scope.ts';
import { requireTable } from '../table-name.ts';
import { bindReturning } from './returning.ts';

const COMMON = ['relation', 'withClause', 'returningClause'] as const;

export function bindInsert(enclosing: Context, node: InsertStmt): Statement {
  allowOnly(enclosing.source, node, [...COMMON, 'cols', 'selectStmt', 'onConflictClause', 'override']);
  const context = withNamedQueries(enclosing, node.withClause);
  const { table, columns } = bindTarget(context, node.relation);
  const source = insertedRows(context, table, node);
  const onConflict = node.onConflictClause ? bindOnConflict(context, table, columns, node.onConflictClause) : null;
  const stored = node.returningClause && new ExpressionBinder(context, new Scope(context.source, columns), 'INSERT');
  const returning = stored ? bindReturning(stored, node.returningClause, columns.length).returning : null;
  return { kind: 'insert', table, source, onConflict, returning };
}

export function bindUpdate(enclosing: Context, node: UpdateStmt): Statement {
  allowOnly(enclosing.source, node, [...COMMON, 'targetList', 'whereClause', 'fromClause']);
  const context = withNamedQueries(enclosing, node.withClause);
  const { table, rows, clause, position } = chosenRows(context, node, node.fromClause);
  const { row, assigned } = bindAssignments(clause.within('UPDATE'), table, node.targetList);
  const { returning, carried } = bindReturning(clause, node.returningClause, row.length);
  const changes = project(rows, [position, ...row, ...carried]);
  return { kind: 'update', table, source: node.fromClause ? onceEach(changes) : changes, assigned, returning };
}

export function bindDelete(enclosing: Context, node: DeleteStmt): Statement {
  allowOnly(enclosing.source, node, [...COMMON, 'usingClause', 'whereClause']);
  const context = withNamedQueries(enclosing, node.withClause);
  const { table, rows, clause, position } = chosenRows(context, node, node.usingClause);
  const { returning, carried } = bindReturning(clause, node.returningClause, 0);
  const chosen = project(rows, [position, ...carried]);
  return { kind: 'delete', table, source: node.usingClause ? onceEach(chosen) : chosen, returning };
}

/** A row that joins several others is changed once, by the first. Its position is the first column. */
function onceEach(rows: Relation): Relation {
  const position = [columnRef(BIGINT, 0)];
  return rows.types.length === 1 ? aggregate(rows, position, []) : firstOfEach(rows, position, []);
}

function bindTarget(context: Context, node: RangeVar = {}): { table: Table; columns: ScopeColumn[] } {
  const table = requireTable(context, node);
  const range = node.alias?.aliasname ? context.source.name(node.alias.aliasname, node.location).text : table.name;
  return { table, columns: tableColumns(table, range) };
}

function chosenRows(context: Context, node: UpdateStmt | DeleteStmt, others: Node[] | undefined) {
  const { table, columns } = bindTarget(context, node.relation);
  const from = bindFrom(context, others, { relation: tableRelation(table), columns });
  const clause: Clause = new ExpressionBinder(context, new Scope(context.source, from.columns), 'WHERE');
  const rows = filter(from.relation, bindConditions(clause, node.whereClause));
  return { table, rows, clause, position: columnRef(BIGINT, columns.length) };
}

function insertedRows(context: Context, table: Table, node: InsertStmt): Relation {
  const { source } = context;
  const named = node.cols && targetColumns(source, table, node.cols);
  const targets = named ?? table.columns.map((_, index) => index);
  const defaults = table.columns.map((column) => defaultOf(context, column));
  const wholeRow = <Cell>(cells: readonly Cell[], bind: (cell: Cell, column: TableColumn) => Expr): Expr[] => {
    if (cells.length > targets.length || (named && cells.length < named.length)) {
      const message = `INSERT has ${cells.length} values for ${targets.length} columns`;
      throw source.error(SqlState.syntaxError, message, node.relation?.location);
    }
    const row = [...defaults];
    for (const [place, cell] of cells.entries()) row[targets[place]] = bind(cell, table.columns[targets[place]]);
    return row;
  };
  const select = as('SelectStmt', node.selectStmt);
  if (!select) return valuesRelation([defaults]);
  if (isBareValues(select)) {
    const clause = ExpressionBinder.withoutColumns(context, 'VALUES');
    const rows = checkSameLengths(source, (select.valuesLists ?? []).map(itemsOf));
    return valuesRelation(rows.map((row) => wholeRow(row, (cell, column) => bindCell(clause, cell, column))));
  }
  const query = context.bindQuery(select, context);
  const row = wholeRow(outputsOf(query), (operand, column) => assign(source, operand, column));
  return project(query.relation, row);
}

/** Such values take their types from the table's columns, rather than from one another. */
function isBareValues(select: SelectStmt): boolean {
  const fields = Object.keys(select).filter((field) => field !== 'op' && field !== 'limitOption');
  return fields.length === 1 && fields[0] === 'valuesLists';
}

function defaultOf({ now }: Context, column: TableColumn): Expr {
  return constant(column.type, defaultAt(column, now));
}

function bindCell(clause: Clause, node: Node, column: TableColumn): Expr {
  if ('SetToDefault' in node) return defaultOf(clause.context, column);
  return assign(clause.context.source, clause.operand(node), column, locationOf(node));
}

function assign(source: Source, operand: Operand, column: TableColumn, location?: number): Expr {
  try {
    return castTo(operand, column.type, 'assignment');
  } catch (thrown) {
    const { code, message } = asError(thrown);
    throw source.error(code, `column "${column.name}": ${message}`, location);
  }
}

function targetColumns(source: Source, table: Table, nodes: readonly Node[]): number[] {
  const seen = new Set<number>();
  return all('ResTarget', nodes).map((target) => {
    allowOnly(source, target, ['name', 'val']);
    const { name = '', location } = target;
    const index = columnIndex(source, table.columns, source.name(name, location), location);
    if (seen.has(index)) throw source.error(SqlState.duplicateColumn, `column "${name}" is named twice`, location);
    seen.add(index);
    return index;
  });
}

function bindAssignments(
  clause: Clause,
  table: Table,
  nodes: readonly Node[] = [],
): { row: Expr[]; assigned: number[] } {
  const { source } = clause.context;
  const row = columnRefs(table.columns.map((column) => column.type));
  const assigned = targetColumns(source, table, nodes);
  for (const [place, { val }] of all('ResTarget', nodes).entries()) {
    const index = assigned[place];
    row[index] = bindCell(clause, assignedValue(source, val as Node), table.columns[index]);
  }
  return { row, assigned };
}

/** In `SET (a, b) = (1, 2)`, each column is given the whole row and its own place in it. */
function assignedValue(source: Source, node: Node): Node {
  if (!('MultiAssignRef' in node)) return node;
  const { source: value, colno = 1, ncolumns } = node.MultiAssignRef;
  const fields = as('RowExpr', value)?.args;
  if (!fields) throw source.unsupported('assigning several columns from a subquery');
  if (fields.length === ncolumns) return fields[colno - 1];
  throw source.error(SqlState.syntaxError, 'number of columns does not match number of values');
}

function bindOnConflict(context: Context, table: Table, stored: ScopeColumn[], node: OnConflictClause): OnConflict {
  const { source } = context;
  if (node.infer) checkConflictTarget(source, table, node.infer);
  if (node.action === 'ONCONFLICT_NOTHING') return { action: 'nothing' };
  if (!node.infer) {
    throw source.error(SqlState.syntaxError, "ON CONFLICT DO UPDATE needs the primary key's columns", node.location);
  }
  const scope = new Scope(source, [...stored, ...tableColumns(table, 'excluded', stored.length)]);
  const clause = new ExpressionBinder(context, scope, 'ON CONFLICT');
  const { row } = bindAssignments(clause, table, node.targetList);
  const conditions = bindConditions(clause, node.whereClause);
  if ([...row, ...conditions].some((expr) => someExpr(expr, (part) => subqueryOf(part) !== undefined))) {
    throw source.unsupported('a subquery in ON CONFLICT', node.location);
  }
  return { action: 'update', row, where: conditions.length > 0 ? and(conditions) : null };
}

function checkConflictTarget(source: Source, table: Table, target: NonNullable<OnConflictClause['infer']>): void {
  const { indexElems, conname, whereClause, location } = target;
  const elements = all('IndexElem', indexElems);
  if (conname) {
    if (table.primaryKey.length > 0 && matches(`${table.name}_pkey`, source.name(conname, location))) return;
    const message = `constraint "${conname}" for table "${table.name}" does not exist; a primary key's own name is not kept, so name its columns`;
    throw source.error(SqlState.undefinedObject, message, location);
  }
  if (whereClause || elements.some(({ expr, collation, opclass }) => expr ?? collation ?? opclass)) {
    throw source.unsupported('ON CONFLICT on anything but plain columns', location);
  }
  const names = source.names(
    elements.map(({ name = '' }) => name),
    location,
  );
  const key = new Set(names.map((name) => columnIndex(source, table.columns, name, location)));
  if (key.size !== table.primaryKey.length || !table.primaryKey.every((index) => key.has(index))) {
    const message = `ON CONFLICT must name the columns of the primary key of "${table.name}"`;
    throw source.error(
      SqlState.invalidColumnReference,
      table.primaryKey.length ? message : `${message}, which has none`,
      location,
    );
  }
}
