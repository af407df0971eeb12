import type { DuckDBConnection } from '@duckdb/node-api';
import { typeName } from '../../packages/core/index.ts';
import type { GeneratedTable } from './tables.ts';

/** Copies a table of integers and text, none of them NULL. */
export async function loadIntoDuckDb(connection: DuckDBConnection, table: GeneratedTable): Promise<void> {
  const definitions = table.fields.map(({ name, type }) => `${name} ${typeName(type)} NOT NULL`);
  await connection.run(`CREATE TABLE ${table.name} (${definitions.join(', ')})`);
  const appender = await connection.createAppender(table.name);
  for (const { rowCount, columns } of table.batches()) {
    for (let row = 0; row < rowCount; row++) {
      for (const column of columns) {
        if (column.form === 'text') appender.appendVarchar(column.dictionary[column.codes[row]]);
        else appender.appendInteger(Number(column.values[row]));
      }
      appender.endRow();
    }
  }
  appender.closeSync();
}
