import { describe, expect, test } from 'vitest';
import { type Batch, batchOf, INTEGER } from '../../packages/core/index.ts';
import { BACKENDS, eventually, useBackend } from '../support/index.ts';
import { during, range, tableInfo } from './support.ts';

describe.each(BACKENDS)('$name', (backend) => {
  const connect = useBackend(backend);
  const run = (sql: string) => connect().run(sql);
  const inTurn = async (statements: readonly string[]): Promise<void> => {
    for (const sql of statements) await run(sql);
  };
  const shrinksTo = (table: string, measure: 'segmentCount' | 'sizeBytes', most: number): Promise<void> =>
    eventually(async () => expect((await tableInfo(connect(), table))[measure]).toBeLessThanOrEqual(most));

  test('while 50 keys are overwritten, every count is 50 and no overwrite is lost', async () => {
    await inTurn([
      'CREATE TABLE kv (k int PRIMARY KEY, v int)',
      'INSERT INTO kv SELECT n, 0 FROM generate_series(0, 49) n',
    ]);
    const upserts = range(50).map((k) => `INSERT INTO kv VALUES (${k}, 1) ON CONFLICT (k) DO UPDATE SET v = kv.v + 1`);
    const updates = range(50).map((k) => `UPDATE kv SET v = v + 1 WHERE k = ${k}`);
    const counts = new Set<string>();
    await during(Promise.all([upserts, upserts, upserts.toReversed(), updates].map(inTurn)), async () => {
      counts.add(String(await connect().rows('SELECT count(*), count(DISTINCT k) FROM kv')));
    });
    expect([...counts]).toEqual(['50,50']);
    expect(await connect().rows('SELECT min(v), max(v) FROM kv')).toEqual([['4', '4']]);
  });

  test('concurrent inserts share commits, and one that breaks a constraint fails alone', async () => {
    await run('CREATE TABLE shared (id int PRIMARY KEY)');
    const before = (await connect().database.status()).version;
    const outcomes = await Promise.allSettled(range(120).map((at) => run(`INSERT INTO shared VALUES (${at % 100})`)));
    const codes = outcomes.flatMap((outcome) => (outcome.status === 'rejected' ? [outcome.reason.code] : []));
    expect(codes).toEqual(range(20).map(() => '23505'));
    expect(await connect().rows('SELECT count(*), sum(id) FROM shared')).toEqual([['100', '4950']]);
    expect((await connect().database.status()).version - before).toBeLessThan(60);
  });

  test('single-row inserts end as a few segments, in their order', async () => {
    await run('CREATE TABLE drip (id int)');
    await inTurn(range(200).map((id) => `INSERT INTO drip VALUES (${id})`));
    await shrinksTo('drip', 'segmentCount', 3);
    expect((await connect().rows('SELECT id FROM drip')).flat()).toEqual(range(200).map(String));
  });

  test('compaction keeps partitions apart and sorts within them', async () => {
    await run("CREATE TABLE parts (region text, day int) WITH (partition_by = 'region', sort_by = 'day')");
    // Just enough for one merge, so that it takes them all whenever it comes.
    await inTurn(range(4).map((day) => `INSERT INTO parts VALUES ('north', ${-day}), (NULL, ${day})`));
    await shrinksTo('parts', 'segmentCount', 2);
    expect((await tableInfo(connect(), 'parts')).segmentCount).toBe(2);
    const days = (await connect().rows('SELECT day FROM parts')).flat();
    expect(days).toEqual([...range(4, -3), ...range(4)].map(String));
  });

  test('a large compaction neither undoes nor fails the deletes that race with it', async () => {
    await run('CREATE TABLE race (id int, noise bigint)');
    await run('INSERT INTO race SELECT n, n::bigint * n * 7919 % 1000000000039 FROM generate_series(1, 600000) n');
    const { sizeBytes } = await tableInfo(connect(), 'race');
    await run('DELETE FROM race WHERE id % 2 = 0');
    let deletedCount = 0;
    await during(shrinksTo('race', 'sizeBytes', 0.7 * sizeBytes), async () => {
      expect((await run(`DELETE FROM race WHERE id = ${2 * deletedCount++ + 1}`)).rowCount).toBe(1);
    });
    expect(await connect().rows('SELECT count(*), min(id) FROM race')).toEqual([
      [String(300_000 - deletedCount), String(2 * deletedCount + 1)],
    ]);
  });

  test('inserts go on while columns are added and the table is emptied', async () => {
    await run('CREATE TABLE shifting (id int)');
    const changes = range(5).flatMap((at) => [
      `ALTER TABLE shifting ADD c${at} int NOT NULL DEFAULT 7`,
      'TRUNCATE shifting',
    ]);
    await during(inTurn(changes), () => inTurn(['INSERT INTO shifting (id) VALUES (1)']));
    await run('INSERT INTO shifting (id) VALUES (1)');
    expect(await connect().rows('SELECT DISTINCT * FROM shifting')).toEqual([['1', '7', '7', '7', '7', '7']]);
  });

  test('an append that crosses with a new NOT NULL column stores no NULL in it', async () => {
    await run('CREATE TABLE strict (id int)');
    async function* rows(): AsyncGenerator<Batch> {
      yield batchOf([INTEGER], [[1n]]);
      await run('ALTER TABLE strict ADD needed int NOT NULL');
    }
    const request = { table: 'strict', fields: [{ name: 'id', type: INTEGER }] };
    await expect(connect().database.load(request, rows())).rejects.toMatchObject({ code: '40001' });
    expect(await connect().value('SELECT count(*) FROM strict')).toBe('0');
  });

  test('a write that waits for a lock can time out, and then has no effect', async () => {
    await run('CREATE TABLE held (id int PRIMARY KEY)');
    const impatient = connect();
    await impatient.run('SET statement_timeout = 100');
    async function* rows(): AsyncGenerator<Batch> {
      // A remote client reads its rows without waiting for the head to take the lock. Until then, this deletes nothing.
      await eventually(async () => expect((await impatient.error('DELETE FROM held')).code).toBe('57014'));
      expect((await impatient.error('INSERT INTO held VALUES (2)')).code).toBe('57014');
      yield batchOf([INTEGER], [[1n]]);
    }
    await connect().database.load({ table: 'held', fields: [{ name: 'id', type: INTEGER }] }, rows());
    await run('INSERT INTO held VALUES (3)');
    expect(await connect().rows('SELECT id FROM held')).toEqual([['1'], ['3']]);
  });
});
