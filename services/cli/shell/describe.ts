import {
  declaredTypeName,
  defaultText,
  findByName,
  SlicebaseError,
  SqlState,
  type TableInfo,
} from '../../../packages/core/index.ts';
import { textTable } from '../format/index.ts';
import { harmless } from '../harmless.ts';

export function listTables(tables: readonly TableInfo[]): string {
  if (tables.length === 0) return 'There are no tables yet. Make one with CREATE TABLE, or with `slicebase load`.\n';
  const rows = tables.map(({ name, columns, rowCount, sizeBytes }) => [
    name,
    ...[columns.length, rowCount, sizeBytes].map((count) => count.toLocaleString('en-US')),
  ]);
  return textTable(['table', 'columns', 'rows', 'bytes'], rows);
}

export function describeTable(tables: readonly TableInfo[], spelling: string): string {
  const quoted = /^"(.*)"$/.exec(spelling)?.[1].replaceAll('""', '"');
  const table = findByName(tables, quoted ?? spelling, quoted !== undefined);
  if (table === undefined)
    throw new SlicebaseError(SqlState.undefinedTable, `there is no table ${spelling}; \\dt lists them`);
  const rows = table.columns.map((column) => [
    column.name,
    declaredTypeName(column),
    column.notNull ? 'not null' : '',
    defaultText(column) ?? '',
  ]);
  const keys = {
    'Primary key': table.primaryKey,
    'Sorted by': table.layout.sortBy,
    'Partitioned by': table.layout.partitionBy,
  };
  const footer = Object.entries(keys)
    .filter(([, positions]) => positions.length > 0)
    .map(([label, positions]) => `${label}: ${harmless(positions.map((at) => table.columns[at].name).join(', '))}\n`);
  return textTable(['column', 'type', 'nullable', 'default'], rows) + footer.join('');
}
