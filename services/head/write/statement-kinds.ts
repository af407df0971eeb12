import type { ParsedStatement, WriteStatement } from '../../../packages/sql/index.ts';
import { runQuery } from '../query/index.ts';
import { addColumns, createTable, dropTables, rename, truncateTables } from './ddl.ts';
import { deleteRows, insertRows, updateRows } from './dml.ts';
import type { Outcome, Workbench } from './outcome.ts';

const COMMANDS = new Map([
  ['CreateStmt', 'CREATE TABLE'],
  ['CreateTableAsStmt', 'SELECT'],
  ['DropStmt', 'DROP TABLE'],
  ['TruncateStmt', 'TRUNCATE TABLE'],
  ['AlterTableStmt', 'ALTER TABLE'],
  ['RenameStmt', 'ALTER TABLE'],
  ['InsertStmt', 'INSERT'],
  ['UpdateStmt', 'UPDATE'],
  ['DeleteStmt', 'DELETE'],
]);

/** PostgreSQL's tag for a statement that writes; undefined for any other. Known without binding it. */
export function writeCommand({ node }: ParsedStatement): string | undefined {
  return node ? COMMANDS.get(Object.keys(node)[0]) : undefined;
}

export function isWrite(parsed: ParsedStatement): boolean {
  return writeCommand(parsed) !== undefined;
}

export function hasReturning({ node }: ParsedStatement): boolean {
  return node !== null && 'returningClause' in Object.values(node)[0];
}

/** The tables that must not change between the statement's reading and its commit. */
export function lockedNames(statement: WriteStatement): string[] {
  switch (statement.kind) {
    case 'create-table':
      return [statement.schema.name];
    case 'drop-table':
    case 'truncate':
      return statement.tables.map(({ name }) => name);
    case 'insert':
      return statement.table.primaryKey.length > 0 ? [statement.table.name] : [];
    case 'rename':
      return statement.column === null ? [statement.table.name, statement.name] : [statement.table.name];
    default:
      return [statement.table.name];
  }
}

export async function prepareStatement(statement: WriteStatement, bench: Workbench): Promise<Outcome> {
  switch (statement.kind) {
    case 'create-table':
      return createTable(statement, bench);
    case 'drop-table':
      return dropTables(statement);
    case 'truncate':
      return truncateTables(statement);
    case 'add-columns':
      return addColumns(statement);
    case 'rename':
      return rename(statement);
    case 'insert':
      return insertRows(statement, runQuery(statement.source, bench.reader, bench.context), bench);
    case 'update':
      return updateRows(statement, bench);
    case 'delete':
      return deleteRows(statement, bench);
  }
}
