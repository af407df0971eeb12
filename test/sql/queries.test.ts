import { beforeAll, describe, expect, test } from 'vitest';
import { INTEGER, LIMITS, SqlState } from '../../packages/core/index.ts';
import { cluster, embedded, useBackend } from '../support/index.ts';

// With a second replica, a node that is slow to warm up would be hedged, and that counts as a retry.
describe.each([embedded(), cluster({ headFlags: { replicas: 1 } })])('$name', (backend) => {
  const connect = useBackend(backend);

  beforeAll(async () => {
    const rows = 'SELECT i AS id, i % 100 AS a, i * 7 % 1000 AS b FROM generate_series(1, 80000) i';
    await connect().run(`CREATE TABLE t WITH (segment_rows = 20000) AS ${rows}`);
  });

  test('EXPLAIN ANALYZE gives every total', async () => {
    const text = (await connect().rows('EXPLAIN ANALYZE SELECT sum(b) FROM t WHERE id > 50000')).join('\n');
    expect(text).toMatch(
      /rows=1 segments_read=2 segments_skipped=2 slices_read=[1-9]\d* rows_refined=\d+ shuffled_bytes=0 estimated_shuffled_bytes=0 cache_hits=\d+ retries=0/,
    );
  });

  test('parameters stand for values, typed or not', async () => {
    const rows = await connect().rows('SELECT id FROM t WHERE id = ANY($1) AND a > $2 ORDER BY id DESC LIMIT $3', [
      { type: null, value: '{1,5,7,9}' },
      { type: INTEGER, value: 4n },
      { type: null, value: '2' },
    ]);
    expect(rows).toEqual([['9'], ['7']]);
  });

  test('the longest sum ranks rows', async () => {
    const sum = Array.from({ length: LIMITS.sumTerms }, (_, index) => (index % 2 ? 'a' : 'b')).join(' + ');
    expect(await connect().value(`SELECT ${sum} AS s FROM t WHERE id < 999 ORDER BY s DESC LIMIT 1`)).toBe(
      await connect().value(`SELECT max(a + b) * ${LIMITS.sumTerms / 2} FROM t WHERE id < 999`),
    );
  });

  test('the deepest plan runs, and a deeper one is refused', async () => {
    const nested = (depth: number): string =>
      `SELECT * FROM ${'(SELECT a FROM '.repeat(depth)}t${' GROUP BY a HAVING count(*) > 0 ORDER BY a LIMIT 1) x'.repeat(depth)}`;
    expect(await connect().rows(nested(110))).toEqual([['0']]);
    expect((await connect().error(nested(190))).code).toBe(SqlState.statementTooComplex);
  });

  test('an alias that doubles at each level is refused', async () => {
    const sql = `${'SELECT a + a AS a FROM ('.repeat(40)}TABLE t${') x'.repeat(40)}`;
    expect((await connect().error(sql)).code).toBe(SqlState.statementTooComplex);
  });

  test('random() is drawn once for each row', async () => {
    const session = connect();
    expect(await session.value('SELECT count(*) FROM (SELECT random() AS r FROM t) x WHERE r <> r OR r - r > 0')).toBe(
      '0',
    );
    const sample = Number(await session.value('SELECT count(*) FROM t WHERE random() < 0.5'));
    expect(Math.abs(sample - 40_000)).toBeLessThan(4000);
    expect(await session.value('SELECT count(DISTINCT a) FROM t WHERE a > 0 AND a * random() < a * 0.5')).toBe('99');
    const drawn = (await session.rows('SELECT random(), random() FROM t ORDER BY 2 LIMIT 20')).map(([, key]) =>
      Number(key),
    );
    expect(drawn).toEqual(drawn.toSorted((a, b) => a - b));
    expect(new Set(drawn).size).toBe(20);
  });

  test('a join with repeated keys streams more pairs than its memory budget holds', async () => {
    const session = connect();
    await session.run("SET work_mem = '1MB'");
    expect(await session.rows('SELECT count(*), sum(y.id) FROM t x JOIN t y ON x.a = y.a WHERE y.id <= 1000')).toEqual([
      ['800000', '400400000'],
    ]);
  });

  test.each([
    ['a window function', 'SELECT rank() OVER (ORDER BY b) FROM t'],
    ['a join or subquery', 'SELECT sum(y.a + y.b) FROM t x JOIN t y USING (id)'],
    ['a sort', 'SELECT * FROM t ORDER BY b'],
  ])('%s past the memory budget says so', async (what, sql) => {
    const session = connect();
    await session.run("SET work_mem = '1MB'");
    expect(await session.error(sql)).toMatchObject({
      code: SqlState.outOfMemory,
      message: expect.stringContaining(what),
    });
  });

  test('a side too large to broadcast names the limit', async () => {
    const many = `generate_series(0, ${LIMITS.broadcastRows})`;
    const { code, message } = await connect().error(`SELECT count(*) FROM ${many} x JOIN ${many} y ON x = y`);
    expect(code).toBe(SqlState.programLimitExceeded);
    expect(message).toContain(`broadcast limit of ${LIMITS.broadcastRows} rows`);
  });

  test('a regular expression on the head sees every row once, though in pieces', async () => {
    const sql = "SELECT count(*), sum(regexp_count(i::text, '7')) FROM generate_series(1, 2999) i WHERE i::text ~ '7'";
    expect(await connect().rows(sql)).toEqual([['813', '900']]);
  });

  test.each(['generate_series(1, 1e15)', 't x, t y'])('an endless query on %s stops at its timeout', async (from) => {
    const session = connect();
    await session.run('SET statement_timeout = 200');
    expect((await session.error(`SELECT count(*) FROM ${from}`)).code).toBe(SqlState.queryCanceled);
  });
});
