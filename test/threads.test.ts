import { beforeAll, describe, expect, test } from 'vitest';
import { embedded, useBackend } from './support/index.ts';

describe('one segment, shared among threads', () => {
  const [alone, shared] = [useBackend(embedded({ threads: 1 })), useBackend(embedded({ threads: 3 }))];
  const distance = (terms: number): string =>
    Array.from({ length: terms }, (_, at) => `abs(${'abc'[at % 3]} - ${(at * 37) % 200})`).join(' + ');

  beforeAll(async () => {
    for (const session of [alone(), shared()]) {
      await session.run(`CREATE TABLE t AS SELECT i AS id, i * 31 % 251 AS a, i * 17 % 241 AS b, nullif(i % 239, 7) AS c,
        'k' || i % 5 AS kind, (i % 1009) / 7.0::float8 AS f FROM generate_series(0, 299999) AS s(i)`);
      await session.run('DELETE FROM t WHERE id % 1000 = 3 OR id BETWEEN 131000 AND 131100');
    }
  });

  test.each([
    `SELECT id, ${distance(60)} AS d FROM t ORDER BY d LIMIT 9`,
    `SELECT id FROM t WHERE kind <> 'k1' ORDER BY ${distance(60)} DESC LIMIT 300`,
    'SELECT id FROM t ORDER BY ln(a + 1) DESC LIMIT 2000',
    'SELECT sum(f), avg(sqrt(a)), count(*), count(c), min(c), max(kind) FROM t WHERE b BETWEEN 9 AND 200',
    'SELECT kind, count(DISTINCT c), sum(f), percentile_cont(0.5) WITHIN GROUP (ORDER BY b) FROM t GROUP BY kind',
    "SELECT a, string_agg(kind, '' ORDER BY kind), sum(c), sum(f) FROM t WHERE id % 97 = 0 GROUP BY a",
  ])('gives the answer that one thread does: %#', async (sql) => {
    expect(await shared().rows(sql)).toEqual(await alone().rows(sql));
  });

  test('each thread refines its own likeliest rows, and the segment counts once', async () => {
    const sql = `EXPLAIN ANALYZE SELECT id FROM t ORDER BY ${distance(60)} LIMIT 1000`;
    const plans = [(await alone().rows(sql)).join('\n'), (await shared().rows(sql)).join('\n')];
    const [byOne, byThree] = plans.map((plan) => Number(/rows_refined=(\d+)/.exec(plan)?.[1]));
    expect(byThree).toBeGreaterThan(byOne);
    expect(plans[1]).toMatch(/segments_read=1\b/);
  });

  test("one window's error fails the query", async () => {
    expect((await shared().error('SELECT sum(sqrt(299000 - id)) FROM t')).code).toBe('2201F');
  });
});
