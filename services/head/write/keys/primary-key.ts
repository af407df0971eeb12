import {
  type Batch,
  type Column,
  formatValue,
  SlicebaseError,
  SqlState,
  type SqlType,
  type TableSchema,
  valueAt,
} from '../../../../packages/core/index.ts';

const SHOWN_LENGTH = 200;

export function keyTypes(table: TableSchema): SqlType[] {
  return table.primaryKey.map((index) => table.columns[index].type);
}

/** The key columns of whole rows. */
export function keysOf(table: TableSchema, rows: Batch): Column[] {
  return table.primaryKey.map((index) => rows.columns[index]);
}

function describeKey(table: TableSchema, keys: readonly Column[], row: number): string {
  const names = table.primaryKey.map((index) => table.columns[index].name).join(', ');
  const values = keys.map((column) => formatValue(column.type, valueAt(column, row))).join(', ');
  return `(${names})=(${values.length > SHOWN_LENGTH ? `${values.slice(0, SHOWN_LENGTH)}…` : values})`;
}

export function duplicateKey(
  table: TableSchema,
  keys: readonly Column[],
  row: number,
  fault: 'already exists' | 'is written twice',
): SlicebaseError {
  return new SlicebaseError(
    SqlState.uniqueViolation,
    `duplicate key value violates the primary key of table "${table.name}": ${describeKey(table, keys, row)} ${fault}`,
  );
}

export function affectedTwice(table: TableSchema, keys: readonly Column[], row: number): SlicebaseError {
  return new SlicebaseError(
    SqlState.cardinalityViolation,
    `ON CONFLICT DO UPDATE cannot affect a row a second time, but ${describeKey(table, keys, row)} is proposed twice`,
  );
}
