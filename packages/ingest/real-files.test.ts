import { DuckDBInstance } from '@duckdb/node-api';
import { expect, it } from 'vitest';
import { packagePath } from '../core/index.ts';
import { readFiles } from './testing/read.ts';

/** DuckDB reads each value as text, so that its own guesses play no part, and then casts to the type that we chose. */
it.each([
  ['zipcodes.csv', 42_049, ['zip_code text', 'latitude numeric(18,6)', 'city text']],
  ['birdstrikes.csv', 10_000, ['Effect Amount of damage text', 'Flight Date date', 'Cost Total $ bigint']],
  ['movies.json', 3201, ['Title text', 'Release Date date', 'IMDB Rating numeric(18,1)', 'Worldwide Gross bigint']],
])('reads %s with no flags as DuckDB does', async (name, rowCount, someColumns) => {
  const path = packagePath(`node_modules/vega-datasets/data/${name}`);
  const { fields, columns, rows } = await readFiles([path]);
  expect(columns).toEqual(expect.arrayContaining(someColumns));
  expect(rows).toHaveLength(rowCount);

  const isJson = name.endsWith('.json');
  const source = isJson
    ? `read_json('${path}', columns = {${fields.map((field) => `"${field.name}": 'VARCHAR'`)}})`
    : `read_csv('${path}', all_varchar = true)`;
  const selected = fields.map(({ name: column, type }, index) => {
    const value = isJson && type.kind === 'date' ? `strptime("${column}", '%b %d %Y')` : `"${column}"`;
    return `${value}::${columns[index].slice(column.length + 1)}::VARCHAR`;
  });
  const duck = await DuckDBInstance.create(':memory:', { threads: '1' });
  const expected = (await (await duck.connect()).runAndReadAll(`SELECT ${selected} FROM ${source}`)).getRows();
  duck.closeSync();
  expect(rows.map((row) => JSON.stringify(row))).toEqual(expected.map((row) => JSON.stringify(row)));
});
