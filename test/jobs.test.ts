import { rm } from 'node:fs/promises';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { openDatabase } from '../services/embedded/open-database.ts';
import { BACKENDS, collect, Session, temporaryFolder, useBackend } from './support/index.ts';

const TABLE = `CREATE TABLE t WITH (segment_rows = 30) AS
  SELECT n AS id, n * 37 % 101 AS a, n * 11 % 17 AS b, 'g' || n % 3 AS g FROM generate_series(1, 2100) AS s(n)`;
const ENDLESS = 'SELECT count(*) FROM generate_series(1, 1000000000000) AS s(n) WHERE n % 7 = 1';

describe.each(BACKENDS)('submitted jobs, $name', (backend) => {
  const connect = useBackend(backend);
  beforeAll(() => connect().run(TABLE));

  test.each([
    'SELECT g, count(*), sum(a), avg(b), count(DISTINCT a) FROM t WHERE b > 2 GROUP BY g ORDER BY g',
    'SELECT id, 3 * a - 2 * b AS score FROM t ORDER BY score DESC LIMIT 25',
    'SELECT id, g FROM t WHERE id < 200 AND a < 20',
    'SELECT id FROM t WHERE id < 0',
  ])('give what the query gives: %s', async (sql) => {
    const { database } = connect();
    const { id } = await database.submitJob({ sql });
    const { fields, rows } = await connect().run(sql);
    expect(await collect(database.jobResult(id))).toMatchObject({ fields, rows, rowCount: rows.length });
    expect(await database.listJobs()).toContainEqual(expect.objectContaining({ id, sql, state: 'completed' }));
  });

  test('count a task for each segment, and say how long the result is kept', async () => {
    const { database } = connect();
    const { id } = await database.submitJob({ sql: 'SELECT sum(a * b) FROM t WHERE id <= 90' });
    await collect(database.jobResult(id));
    const job = await database.showJob(id);
    expect(job).toMatchObject({ tasksDone: 3, taskCount: 3 });
    expect(job.expiresAtMs! - job.submittedAtMs).toBeGreaterThanOrEqual(24 * 3_600_000);
  });

  test("fail with the query's own error", async () => {
    const { database } = connect();
    const { id } = await database.submitJob({ sql: 'SELECT sum(1 / (id - 40)) FROM t WHERE id < 100' });
    await expect(collect(database.jobResult(id))).rejects.toMatchObject({ code: '22012' });
    expect(await database.showJob(id)).toMatchObject({ state: 'failed', error: { code: '22012' } });
  });

  test('can be cancelled, and are submitted once for each request id', async () => {
    const { database } = connect();
    const { id } = await database.submitJob({ sql: ENDLESS }, { requestId: 'once' });
    expect((await database.submitJob({ sql: ENDLESS }, { requestId: 'once' })).id).toBe(id);
    const result = collect(database.jobResult(id)).catch((error) => error);
    expect(await database.cancelJob(id)).toMatchObject({ state: 'cancelled' });
    expect(await result).toMatchObject({ code: '57014' });
  });

  test('are refused at once if they write, or cannot be bound', async () => {
    const { database } = connect();
    await expect(database.submitJob({ sql: 'DELETE FROM t' })).rejects.toThrow(/only a SELECT/);
    await expect(database.submitJob({ sql: 'SELECT nothing FROM t' })).rejects.toMatchObject({ code: '42703' });
    await expect(database.showJob('none')).rejects.toMatchObject({ code: '42704' });
  });
});

test('a job that a shutdown cuts short runs when the database next opens', async () => {
  const folder = await temporaryFolder();
  onTestFinished(() => rm(folder, { recursive: true }));
  const first = await openDatabase(folder);
  await new Session(first).run(TABLE);
  const { id } = await first.submitJob({ sql: 'SELECT sum(id) FROM t WHERE b >= a - a' });
  await first.close();
  const second = await openDatabase(folder);
  expect((await second.showJob(id)).state).not.toBe('completed');
  expect((await collect(second.jobResult(id))).rows).toEqual([['2206050']]);
  await second.close();
});
