import { beforeAll, describe, expect, test } from 'vitest';
import { useBackend } from './support/index.ts';

describe('ranking through SQL', () => {
  const connect = useBackend();
  const explain = async (sql: string): Promise<string> => (await connect().rows(`EXPLAIN ${sql}`)).join('\n');

  beforeAll(async () => {
    const session = connect();
    await session.run(`CREATE TABLE t (id integer, step integer, gappy integer, a integer, rating real, price numeric(6,2),
      colour text, tags text[], v vector(3)) WITH (segment_rows = 1024)`);
    await session.run(`INSERT INTO t SELECT i, i / 1500, nullif(i, 2000), i * 7919 % 1000, i * 31 % 50 / 10.0, i * 17 % 900,
      'c' || i % 5, ('{t' || i % 3 || ',u' || i % 7 || '}')::text[], ('[' || i % 11 || ',' || i % 13 || ',1]')::vector(3)
      FROM generate_series(0, 4095) AS s(i)`);
    await session.run('DELETE FROM t WHERE id >= 3075');
  });

  /** The same rows as a sort with no limit, which reads every segment and takes no bound. */
  async function expectFirstRows(from: string, order: string): Promise<void> {
    const sql = `SELECT id FROM ${from} ORDER BY ${order}`;
    const all = await connect().rows(sql);
    expect(await connect().rows(`${sql} LIMIT 5 OFFSET 2`)).toEqual(all.slice(2, 7));
  }

  test.each([
    'colour DESC, a',
    '0.7*rating - 0.002*price DESC',
    'coalesce(gappy, 0) - 3*a DESC NULLS LAST',
    'abs(a - 3) + 2*abs(price - 70)',
    'sqrt((a-3)*(a-3) + power(price - 70, 2) + (rating - 1)^2)',
    "(colour <> 'c2')::int + (step <> 1)::int",
    'least(abs(a - 3) + abs(price - 70), abs(a - 900) + abs(price - 5))',
    "v <-> '[1,2,3]'",
    "l2_distance('[1,2,3]', v)",
    "inner_product(v, '[1,2,3]') DESC",
    "1 - (v <=> '[1,2,3]') DESC",
    "match_score(tags, ARRAY['t1','u4'], ARRAY[3,1]) + 0.5*rating DESC",
  ])('%s runs on slices', async (order) => {
    expect(await explain(`SELECT id FROM t ORDER BY ${order} LIMIT 5`)).toMatch(/Top 5 .*path=slices/);
    await expectFirstRows('t WHERE a > 10', order);
  });

  test.each(['ln(a + 1)', 'rating * rating * a', "(v <-> '[1,2,3]') + price", 'sqrt(a)'])(
    '%s runs on rows',
    async (order) => {
      expect(await explain(`SELECT id FROM t ORDER BY ${order} LIMIT 5`)).toMatch(/Top 5 .*path=rows/);
      await expectFirstRows('t', order);
    },
  );

  test.each([
    ['t', 'id', 1],
    ['t', 'id DESC', 2],
    ['t', 'step, a', 2],
    ['t', 'gappy DESC', 3],
    ['t', 'gappy DESC NULLS LAST', 2],
    ['t WHERE id >= 1020', 'id', 2],
    ['t WHERE a % 900 = 0', 'id', 4],
  ])('FROM %s ORDER BY %s reads %i of the segments', async (from, order, count) => {
    expect(await explain(`SELECT id FROM ${from} ORDER BY ${order} LIMIT 7`)).toContain(`segments=${count}/4`);
    await expectFirstRows(from, order);
  });
});
