import { DuckDBInstance } from '@duckdb/node-api';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { DEMO_QUERIES, FLIGHTS_FILE } from '../examples/flights-queries.js';
import { loadFiles } from '../packages/ingest/index.ts';
import { BACKENDS, useBackend } from './support/index.ts';

const duckdb = await (await DuckDBInstance.create(':memory:')).connect();
beforeAll(() => duckdb.run('CREATE TABLE flights AS FROM read_parquet($1)', [FLIGHTS_FILE]));
afterAll(() => duckdb.closeSync());

/** DuckDB breaks ties any way it likes, so it is told to keep storage order, as Slicebase always does. */
async function expected(sql: string): Promise<(string | null)[][]> {
  const reader = await duckdb.runAndReadAll(sql.includes('GROUP BY') ? sql : sql.replace(/ LIMIT/, ', rowid LIMIT'));
  return reader.getRows().map((row) => row.map((cell) => (cell === null ? null : String(cell))));
}

const QUERIES = [
  ...DEMO_QUERIES.map(({ sql }) => sql.replaceAll(/\s+/g, ' ')),
  'SELECT count(*), sum(delay), min(delay), max(distance), min(origin), max(date) FROM flights',
  "SELECT sum(delay * distance) FROM flights WHERE date >= '2001-03-01' AND destination IN ('SFO', 'JFK')",
  'SELECT origin, destination, count(*) AS n FROM flights GROUP BY 1, 2 ORDER BY n DESC, 1, 2 LIMIT 50',
  'SELECT date, origin, distance FROM flights ORDER BY distance LIMIT 40',
];

describe.each(BACKENDS)('the 3,000,000 flights, $name', (backend) => {
  const connect = useBackend(backend);
  beforeAll(() => loadFiles(connect().database, [FLIGHTS_FILE], { table: 'flights' }));

  test.each(QUERIES)('%s', async (sql) => {
    const rows = await connect().rows(sql);
    expect(rows.length).toBeGreaterThan(0);
    expect(rows).toEqual(await expected(sql));
  });

  test.each(DEMO_QUERIES)('"$title" runs on slices', async ({ sql }) => {
    const plan = (await connect().rows(`EXPLAIN ${sql}`)).flat() as string[];
    // Only the ordering of finished groups is left to the rows.
    const operators = plan.filter((line) => line.includes('path=') && !line.startsWith('Top 5 by sum(delay)'));
    expect(operators.length).toBeGreaterThan(0);
    for (const line of operators) expect(line).toContain('path=slices');
  });
});
