import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { DuckDBInstance } from '@duckdb/node-api';
import { describe, expect, it } from 'vitest';
import { batchBytes, MiB } from '../../core/index.ts';
import { fileOf, fixture, pathOf, read, readFiles, refusalOf } from '../testing/read.ts';

const LONG = 'a string of more than twelve bytes';
/** Each column of the fixtures: its name and type, its first value and its last. The one between is NULL. */
const TYPES: readonly (readonly (string | null)[])[] = [
  ['bool boolean', 't', 'f'],
  ['i8 smallint', '-128', '127'],
  ['u16 integer', '0', '65535'],
  ['u32 bigint', '0', '4294967295'],
  ['i64 bigint', '-9223372036854775808', '9007199254740993'],
  ['u64 numeric(20,0)', '1', '18446744073709551615'],
  ['f16 real', '1.5', '-2'],
  ['f32 real', '0.1', 'Infinity'],
  ['f64 double precision', '0.1', '-1e+300'],
  ['d9 numeric(9,2)', '0.30', '-1.05'],
  ['d18 numeric(18,4)', '12345678901234.5678', '-1.0000'],
  ['d38 numeric(38,10)', `-${'9'.repeat(28)}.${'9'.repeat(10)}`, '0.0000000000'],
  ['d50 text', `${'1'.repeat(48)}.25`, '-1.00'],
  ['text text', '\ufeff東京', ''],
  ['large text', LONG, 'NA'],
  ['view text', LONG, 'x'],
  ['coded text', 'a', 'b'],
  ['bytes text', '\\xff00', 'ok'],
  ['day date', '2026-03-31', '1969-12-31'],
  ['ms timestamp', '9999-12-31 00:00:00', '1969-12-31 23:59:59'],
  ['us timestamp', '2026-03-31 14:05:00.123456', '1969-12-31 23:59:59'],
  ['ns timestamp', '2026-03-31 14:05:00.123456', '1969-12-31 23:59:59'],
  ['time text', '14:05:00.123456', '00:00:10'],
  ['tags text[]', '{a,b}', '{}'],
  ['vector vector(2)', '[1,0.1]', '[3,4]'],
  ['fixed vector(2)', '[1,2]', '[5,6]', '[3,4]'],
  ['deep text', '[[1,null],null,[]]', '[[2]]'],
  ['at.x integer', '1', null],
  ['at.y text', null, 'b'],
  ['map.key text[]', '{k,l}', '{}'],
  ['map.value text', '[1,null]', '[]'],
];

async function written(name: string, query: string, options = ''): Promise<string> {
  const duck = await DuckDBInstance.create(':memory:', { threads: '1' });
  await (await duck.connect()).run(`COPY (${query}) TO '${pathOf(name)}' (FORMAT parquet ${options})`);
  duck.closeSync();
  return pathOf(name);
}

describe('Parquet and Arrow', () => {
  it.each(['types.parquet', 'types-v2.parquet', 'types.arrow', 'types.arrows', 'types-zstd.arrows'])(
    'reads every type of %s',
    async (name) => {
      const { columns, rows, said } = await readFiles([fixture(name)]);
      expect(columns.map((column, i) => [column, rows[0][i], rows[2][i], rows[1][i]])).toEqual(
        TYPES.map((type) => [...type, null].slice(0, 4)),
      );
      expect(said).toMatch(/"us": the timestamps have a time zone/);
      expect((await read(gzipSync(readFileSync(fixture(name))))).rows).toEqual(rows);
    },
  );

  it('reads INT96', async () => {
    expect((await readFiles([fixture('int96.parquet')])).rows[0]).toEqual([
      '9999-12-31 00:00:00',
      '2026-03-31 14:05:00.123456',
    ]);
  });

  it('reads every encoding and codec, in pages that do not line up', async () => {
    const expected = Array.from({ length: 300 }, (_, i) => [
      i % 7 === 0 ? null : String(i * i - 500),
      String(i / 4),
      `row ${i}`,
      i < 100 ? null : 'x'.repeat(i % 5),
      `{${[0, 1, 2].slice(0, i % 4)}}`,
    ]);
    expect((await readFiles([fixture('pages.parquet')])).rows).toEqual(expected);
  });

  it('reads LZ4 blocks that refer to earlier ones', async () => {
    expect((await readFiles([fixture('long.arrow')])).rows.flat()).toEqual(
      Array.from({ length: 70_000 }, (_, i) => String(i % 10)),
    );
  });

  it.each(['', ', PARQUET_VERSION v2, COMPRESSION zstd'])(
    "cuts DuckDB's large row groups into batches%s",
    async (options) => {
      const query = `SELECT i, 'k' || i % 999 AS k, nullif(i % 5, 0) AS n, [i, 1]::FLOAT[] AS v FROM range(70000) t(i)`;
      const { rows, batches } = await readFiles([await written('large.parquet', query, options)]);
      expect(batches.length).toBeGreaterThan(1);
      expect(rows.map(String)).toEqual(
        Array.from({ length: 70_000 }, (_, i) => `${i},k${i % 999},${i % 5 || ''},[${i},1]`),
      );
    },
  );

  it('keeps batches of long text small', async () => {
    const { batches, rowCount } = await readFiles([
      await written('long.parquet', `SELECT i || repeat('x', 1000000) FROM range(50) t(i)`),
    ]);
    expect(rowCount).toBe(50);
    expect(Math.max(...batches.map(batchBytes))).toBeLessThan(32 * MiB);
  });

  it('reads UUIDs and intervals as text, and says when nanoseconds are rounded', async () => {
    const uuid = '0190a1b2-0000-7000-8000-00000000000f';
    const query = `SELECT '${uuid}'::UUID, INTERVAL 3 DAY, '2026-01-01 00:00:00.0000019'::TIMESTAMP_NS AS ns`;
    const { rows, said } = await readFiles([await written('odd.parquet', query)]);
    expect(rows).toEqual([[uuid, '3 days', '2026-01-01 00:00:00.000002']]);
    expect(said).toMatch(/"ns": nanoseconds were rounded/);
  });

  it('changes types only where nothing is lost', async () => {
    const path = await written(
      'a.parquet',
      `FROM (VALUES (1, 2.0::DOUBLE, '31/03/2026'), (40000, 2.5, NULL)) t(a, b, c)`,
    );
    const into = { a: 'numeric(9,1)', b: 'numeric(9,1)', c: 'date' };
    expect((await readFiles([path], { into })).rows).toEqual([
      ['1.0', '2.0', '2026-03-31'],
      ['40000.0', '2.5', null],
    ]);
    expect(await refusalOf(readFiles([path], { types: { a: 'smallint' } }))).toMatch(
      /a.parquet row 2, column "a": "40000" is out of range/,
    );
    const rejects = pathOf('rejects.csv');
    expect((await readFiles([path], { types: { b: 'int' }, rejects })).rowCount).toBe(1);
    expect(readFileSync(rejects, 'utf8')).toContain('""a"":40000');
    const mixed = await readFiles([path, await written('b.parquet', 'SELECT 1::BIGINT AS a'), fileOf('b\n0.25\n')]);
    expect(mixed.columns).toEqual(['a bigint', 'b numeric(18,2)', 'c text']);
  });

  it.each([
    [`SELECT 'infinity'::DATE AS x`, 'date', /row 1, column "x".* is not a date/],
    [`SELECT 'infinity'::TIMESTAMP AS x`, 'timestamp', /row 1, column "x".* is not a timestamp/],
    [`SELECT ['1', 'nan']::FLOAT[] AS x`, 'vector(2)', /row 1, column "x".*NaN/],
    ['SELECT unnest([[1, 2], [3]]) AS x', 'vector(2)', /row 2, column "x".*expected 2 dimensions/],
  ])('refuses %s', async (query, type, message) => {
    expect(await refusalOf(readFiles([await written('bad.parquet', query)], { types: { x: type } }))).toMatch(message);
  });

  it.each(['pages.parquet', 'types.arrow', 'types.arrows', 'book.xlsx'])('refuses %s cut short', async (name) => {
    expect(await refusalOf(read(readFileSync(fixture(name)).subarray(0, -100)))).toMatch(
      /^22P04 f.csv cannot be read as/,
    );
  });

  it('checks the checksums of pages', async () => {
    const bytes = readFileSync(fixture('pages.parquet'));
    bytes[40] ^= 1;
    expect(await refusalOf(read(bytes))).toMatch(/checksum/);
  });
});
