import { type DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { loadIntoDuckDb } from '../bench/ssb/duckdb.ts';
import { randomConstants, type SsbConstants, ssbQueries } from '../bench/ssb/queries.ts';
import { ssbTables } from '../bench/ssb/tables.ts';
import { seededRandom } from '../packages/kernels/testing/index.ts';
import { BACKENDS, type Cell, useBackend } from './support/index.ts';

const tables = ssbTables(0.03);
const drawn = ssbQueries(randomConstants(seededRandom(5)));
let instance: DuckDBInstance;
let duckdb: DuckDBConnection;
let matching: Map<string, string>;

async function duckdbRows(sql: string): Promise<Cell[][]> {
  const rows = (await duckdb.runAndReadAll(sql)).getRows();
  return rows.map((row) => row.map((value) => (value === null ? null : String(value))));
}

/** At a small scale most constants select nothing in the narrow queries. Those of a real order line select that line. */
async function constantsOfALine(): Promise<SsbConstants> {
  const [line] = await duckdbRows(`
    SELECT d_year, d_monthnuminyear, d_weeknuminyear, lo_discount, c_region, c_nation, c_city, s_city, p_category, p_brand1
    FROM lineorder, date, customer, supplier, part
    WHERE lo_orderdate = d_datekey AND lo_custkey = c_custkey AND lo_suppkey = s_suppkey AND lo_partkey = p_partkey
      AND c_nation = s_nation AND c_city <> s_city AND d_year <= 1997 AND lo_quantity BETWEEN 26 AND 35
      AND p_brand1 LIKE 'MFGR#__21'
    ORDER BY lo_orderkey, lo_linenumber LIMIT 1`);
  const [year, month, week, discount] = line.map(Number);
  const [region, nation, customerCity, supplierCity, category, brand] = line.slice(4).map(String);
  const cities = [customerCity, supplierCity] as const;
  return { year, month, week, discount, region, nation, cities, category, brand: Number(brand.slice(category.length)) };
}

beforeAll(async () => {
  instance = await DuckDBInstance.create(':memory:', { threads: '1' });
  duckdb = await instance.connect();
  for (const table of tables) await loadIntoDuckDb(duckdb, table);
  matching = ssbQueries(await constantsOfALine());
});

afterAll(() => {
  duckdb?.closeSync();
  instance?.closeSync();
});

describe.each(BACKENDS)('the Star Schema Benchmark, $name', (backend) => {
  const connect = useBackend(backend);

  beforeAll(async () => {
    for (const table of tables)
      await connect().load(table.name, table.fields, table.batches(), { segmentRows: 70_000 });
  });

  test.each([...drawn.keys()])('%s agrees with DuckDB on every path', async (name) => {
    const queries = [matching.get(name)!, drawn.get(name)!];
    const expected = [await duckdbRows(queries[0]), await duckdbRows(queries[1])];
    expect(expected[0][0][0]).not.toBeNull();
    for (const path of ['auto', 'slices', 'rows'] as const) {
      const session = connect();
      session.settings = { path };
      for (const [index, sql] of queries.entries()) expect(await session.rows(sql), path).toEqual(expected[index]);
    }
  });
});
