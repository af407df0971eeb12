import type {
  AlterTableStmt,
  ColumnDef,
  Constraint,
  CreateStmt,
  CreateTableAsStmt,
  DropStmt,
  Node,
  RangeVar,
  RenameStmt,
  TruncateStmt,
} from 'libpg-query';
import {
  BOOLEAN,
  constant,
  DOUBLE,
  fitSize,
  LIMITS,
  SqlState,
  type SqlType,
  type Table,
  type TableColumn,
} from '../../../core/index.ts';
import { castTo } from '../../../scalar/index.ts';
import { filter } from '../../relation.ts';
import type { Statement } from '../../statement.ts';
import { all, allowOnly, as, featureName, itemsOf, refuseNode, someCall, stringsOf } from '../../syntax/nodes.ts';
import type { Source } from '../../syntax/source.ts';
import type { Context } from '../context.ts';
import { ExpressionBinder } from '../expressions/expression.ts';
import { isPresentMoment, readsClock } from '../expressions/session-functions.ts';
import { columnIndex } from '../names.ts';
import { USER_SCHEMA } from '../queries/system-views.ts';
import { findTable, requireTable, tableName } from '../table-name.ts';
import { bindType, sizeLimitOf } from '../type-name.ts';
import { bindLayout } from './layout.ts';

const COLUMN_CONSTRAINTS = ['CONSTR_NULL', 'CONSTR_NOTNULL', 'CONSTR_DEFAULT', 'CONSTR_PRIMARY'];

export function bindCreateTable(context: Context, node: CreateStmt): Statement {
  const { source } = context;
  allowOnly(source, node, ['relation', 'tableElts', 'options', 'oncommit', 'if_not_exists']);
  if (node.oncommit !== 'ONCOMMIT_NOOP') throw source.unsupported('ON COMMIT');
  const elements = node.tableElts ?? [];
  const definitions = elements.flatMap((element) =>
    'Constraint' in element ? [] : [as('ColumnDef', element) ?? refuseNode(source, element)],
  );
  const declared = definitions.map((definition) => bindColumn(context, definition));
  const keys = [
    ...definitions.flatMap((definition, index) => (isPrimaryKey(definition) ? [[index]] : [])),
    ...elements.flatMap((element) =>
      'Constraint' in element ? [keyColumns(source, declared, element.Constraint)] : [],
    ),
  ];
  if (keys.length > 1) throw source.error(SqlState.invalidTableDefinition, 'a table may have only one primary key');
  const [primaryKey = []] = keys;
  const columns = declared.map((column, index) => (primaryKey.includes(index) ? { ...column, notNull: true } : column));
  return {
    kind: 'create-table',
    schema: { ...bindSchema(source, node.relation as RangeVar, columns, node.options), primaryKey },
    ifNotExists: node.if_not_exists ?? false,
    source: null,
  };
}

export function bindCreateTableAs(context: Context, node: CreateTableAsStmt): Statement {
  const { source } = context;
  const { into = {} } = node;
  const select = as('SelectStmt', node.query);
  if (node.objtype !== 'OBJECT_TABLE') throw source.unsupported('CREATE MATERIALIZED VIEW');
  if (!select) throw source.unsupported('CREATE TABLE AS EXECUTE');
  if (into.onCommit !== 'ONCOMMIT_NOOP') throw source.unsupported('ON COMMIT');
  allowOnly(source, into, ['rel', 'colNames', 'options', 'onCommit', 'skipData']);
  const { relation, names } = context.bindQuery(select, context);
  const given = source.names(stringsOf(into.colNames), into.rel?.location);
  if (given.length > names.length) throw source.error(SqlState.syntaxError, 'too many column names were specified');
  const columns = relation.types.map((type, index) => {
    const name = given[index]?.text ?? names[index];
    return { name, type: storable(source, name, type), notNull: false, defaultValue: null };
  });
  return {
    kind: 'create-table',
    schema: { ...bindSchema(source, into.rel as RangeVar, columns, into.options), primaryKey: [] },
    ifNotExists: node.if_not_exists ?? false,
    source: into.skipData ? filter(relation, [constant(BOOLEAN, false)]) : relation,
  };
}

function bindSchema(source: Source, node: RangeVar, columns: readonly TableColumn[], options: Node[] | undefined) {
  const { schema = USER_SCHEMA, name } = tableName(source, node);
  if (schema !== USER_SCHEMA) throw source.unsupported(`a table outside the schema ${USER_SCHEMA}`, node.location);
  if (columns.length === 0) throw source.unsupported('a table with no columns', node.location);
  if (columns.length > LIMITS.tableColumns) {
    throw source.error(SqlState.tooManyColumns, `a table may have at most ${LIMITS.tableColumns} columns`);
  }
  const seen = new Set<string>();
  for (const column of columns) {
    const folded = column.name.toLowerCase();
    if (seen.has(folded))
      throw source.error(SqlState.duplicateColumn, `column "${column.name}" specified more than once`);
    seen.add(folded);
  }
  return { name: name.text, columns, layout: bindLayout(source, columns, options) };
}

function bindColumn(context: Context, definition: ColumnDef): TableColumn {
  const { source } = context;
  allowOnly(source, definition, ['colname', 'typeName', 'is_local', 'constraints']);
  const name = source.name(definition.colname as string, definition.location).text;
  const type = storable(source, name, bindType(source, definition.typeName ?? {}), definition.location);
  const constraints = all('Constraint', definition.constraints);
  for (const constraint of constraints) checkConstraint(source, constraint, COLUMN_CONSTRAINTS);
  const [fallback, second] = constraints.filter(({ contype }) => contype === 'CONSTR_DEFAULT');
  const notNull = constraints.some(({ contype }) => contype === 'CONSTR_NOTNULL');
  if (second || (notNull && constraints.some(({ contype }) => contype === 'CONSTR_NULL'))) {
    const fault = second ? 'has more than one DEFAULT' : 'is both NULL and NOT NULL';
    throw source.error(SqlState.syntaxError, `column "${name}" ${fault}`, definition.location);
  }
  const sizeLimit = sizeLimitOf(type, definition.typeName ?? {});
  const column = { name, type, notNull, defaultValue: null, ...(sizeLimit && { sizeLimit }) };
  return fallback ? withDefault(context, fallback, column) : column;
}

function storable(source: Source, name: string, type: SqlType, location?: number): SqlType {
  if (type.kind === 'interval') throw source.unsupported(`storing an interval, as in column "${name}",`, location);
  if (type.kind === 'vector' && type.dimensions === 0) {
    throw source.error(SqlState.invalidTableDefinition, `column "${name}" needs a size, as in vector(64)`, location);
  }
  return type.kind === 'double' ? DOUBLE : type;
}

function withDefault(context: Context, { raw_expr, location }: Constraint, column: TableColumn): TableColumn {
  const node = raw_expr as Node;
  const value = castTo(ExpressionBinder.withoutColumns(context, 'DEFAULT').operand(node), column.type, 'assignment');
  if (value.kind === 'constant') {
    const bound = { ...column, defaultValue: fitSize(column, value.value) };
    if (!someCall(node, readsClock)) return bound;
    if (isPresentMoment(node, column.type)) return { ...bound, defaultsToNow: true };
  }
  throw context.source.unsupported('a DEFAULT that is neither a constant nor now()', location);
}

function isPrimaryKey({ constraints }: ColumnDef): boolean {
  return all('Constraint', constraints).some(({ contype }) => contype === 'CONSTR_PRIMARY');
}

function checkConstraint(source: Source, constraint: Constraint, allowed: readonly string[]): void {
  const { contype = 'CONSTR_NULL', location } = constraint;
  if (!allowed.includes(contype)) {
    const name = contype.replace(/^CONSTR_(ATTR_)?/, '').replace('FOREIGN', 'FOREIGN KEY');
    throw source.unsupported(`the constraint ${featureName(name)}`, location);
  }
  allowOnly(source, constraint, ['contype', 'conname', 'raw_expr', 'keys', 'is_enforced', 'initially_valid']);
}

function keyColumns(source: Source, columns: readonly TableColumn[], constraint: Constraint): number[] {
  checkConstraint(source, constraint, ['CONSTR_PRIMARY']);
  const { keys, location } = constraint;
  const key = source.names(stringsOf(keys), location).map((name) => columnIndex(source, columns, name, location));
  if (new Set(key).size === key.length) return key;
  throw source.error(SqlState.duplicateColumn, 'a column appears twice in the primary key', location);
}

export function bindAlterTable(context: Context, node: AlterTableStmt): Statement {
  const { source } = context;
  if (node.objtype !== 'OBJECT_TABLE') throw source.unsupported(`ALTER ${objectName(node.objtype)}`);
  const additions = all('AlterTableCmd', node.cmds).map(({ subtype, def, missing_ok: ifNotExists = false }) => {
    if (subtype !== 'AT_AddColumn') {
      const change = featureName(`${subtype}`.slice('AT_'.length));
      throw source.unsupported(`ALTER TABLE … ${change}; copy the rows to a new table, and RENAME that`);
    }
    const definition = as('ColumnDef', def) as ColumnDef;
    if (isPrimaryKey(definition)) throw source.unsupported('adding a primary key', definition.location);
    return { column: bindColumn(context, definition), ifNotExists };
  });
  return altering(context, node, (table) => ({ kind: 'add-columns', table, additions }));
}

export function bindRename(context: Context, node: RenameStmt): Statement {
  const { source } = context;
  const { renameType, relationType, relation, subname, newname = '' } = node;
  const object = renameType === 'OBJECT_COLUMN' ? relationType : renameType;
  if (object !== 'OBJECT_TABLE') throw source.unsupported(`renaming a ${objectName(object)}`);
  return altering(context, node, (table) => {
    const [old, name] = source.lastNames(subname ?? '', newname);
    const column = subname === undefined ? null : columnIndex(source, table.columns, old, relation?.location);
    return { kind: 'rename', table, column, name: name.text };
  });
}

/** With IF EXISTS, a table that is missing is passed over just as DROP TABLE passes it over. */
function altering(
  context: Context,
  { relation = {}, missing_ok }: AlterTableStmt | RenameStmt,
  bind: (table: Table) => Statement,
): Statement {
  if (missing_ok && !findTable(context, relation)) {
    return { kind: 'drop-table', tables: [], missing: [relation.relname ?? ''] };
  }
  return bind(requireTable(context, relation));
}

function objectName(type: string | undefined): string {
  return `${type}`.replace(/^OBJECT_(TAB(?=CONSTRAINT))?/, '').replaceAll('_', ' ');
}

/** Nothing depends on a table, so CASCADE and RESTRICT mean the same. */
export function bindDrop(context: Context, node: DropStmt): Statement {
  if (node.removeType !== 'OBJECT_TABLE') throw context.source.unsupported(`DROP ${objectName(node.removeType)}`);
  const names = (node.objects ?? []).map((object): RangeVar => {
    const [relname, schemaname, catalogname] = stringsOf(itemsOf(object)).reverse();
    return { relname, schemaname, catalogname };
  });
  const missing = node.missing_ok ? names.filter((name) => !findTable(context, name)) : [];
  const tables = names.filter((name) => !missing.includes(name)).map((name) => requireTable(context, name));
  return { kind: 'drop-table', tables: [...new Set(tables)], missing: missing.map(({ relname = '' }) => relname) };
}

export function bindTruncate(context: Context, node: TruncateStmt): Statement {
  const tables = all('RangeVar', node.relations).map((name) => requireTable(context, name));
  return { kind: 'truncate', tables: [...new Set(tables)] };
}
