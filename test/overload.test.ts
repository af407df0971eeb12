import { beforeAll, describe, expect, test } from 'vitest';
import type { Database, SlicebaseError } from '../packages/core/index.ts';
import { collect, embedded, useBackend } from './support/index.ts';

const ENDLESS = 'SELECT count(*) FROM generate_series(1, 1000000000000) AS s(n) WHERE n % 7 = 1';

/** Starts a query and stops reading it, so that it holds its place. */
async function stall(database: Database, signal?: AbortSignal) {
  const events = database.query({ sql: 'SELECT n FROM t' }, { signal })[Symbol.asyncIterator]();
  await events.next();
  return events;
}

describe('a head with 2 places and a queue of 20', () => {
  const connect = useBackend(embedded({ limits: { runningQueries: 2, waitingQueries: 20 } }));
  beforeAll(() =>
    connect().run('CREATE TABLE t WITH (segment_rows = 1000) AS SELECT n FROM generate_series(1, 20000) AS s(n)'),
  );

  test('gives each of 200 clients the right answer or "busy"', async () => {
    const ask = (limit: number) =>
      connect()
        .value(`SELECT sum(n) FROM t WHERE n <= ${limit}`)
        .then(
          (sum) => (sum === String((limit * (limit + 1)) / 2) ? 'right' : 'wrong'),
          (error: SlicebaseError) => `${error.code} ${error.message.split(':')[0]}`,
        );
    const outcomes = await Promise.all(Array.from({ length: 200 }, (_, client) => ask(1 + client * 97)));
    expect(new Set(outcomes)).toEqual(new Set(['right', '53300 the server is busy']));
    expect(outcomes.filter((outcome) => outcome === 'right')).toHaveLength(22);
  });

  test('frees the place of a reader that leaves, or is cancelled while not reading', async () => {
    const { database } = connect();
    const cancel = new AbortController();
    const [leaving, cancelled] = [await stall(database), await stall(database, cancel.signal)];
    await leaving.return?.();
    cancel.abort();
    for (const events of [await stall(database), await stall(database)]) await events.return?.();
    await expect(cancelled.next()).rejects.toMatchObject({ code: '57014' });
  });

  test('counts time in the queue against statement_timeout', async () => {
    const session = connect();
    await session.run('SET statement_timeout = 50');
    const holders = [await stall(session.database), await stall(session.database)];
    expect(await session.error('SELECT 1')).toMatchObject({
      code: '57014',
      message: expect.stringContaining('limit of 50 ms'),
    });
    expect((await session.database.status()).healthy).toBe(true);
    for (const events of holders) await events.return?.();
  });

  test('stops a query that runs past its time, or is cancelled', async () => {
    const { database } = connect();
    const timed = database.query({ sql: ENDLESS, settings: { statementTimeoutMs: 50 } });
    await expect(collect(timed)).rejects.toThrow(/statement_timeout/);
    const cancelled = database.query({ sql: ENDLESS }, { signal: AbortSignal.timeout(50) });
    await expect(collect(cancelled)).rejects.toMatchObject({ code: '57014' });
  });

  test('reports a write that committed as done, even if it is stopped too late', async () => {
    const cancel = new AbortController();
    const write = connect().database.query({ sql: 'CREATE TABLE late (n integer)' }, { signal: cancel.signal });
    const events = write[Symbol.asyncIterator]();
    expect((await events.next()).value).toMatchObject({ kind: 'done' });
    cancel.abort();
    expect((await events.next()).done).toBe(true);
  });

  test('refuses a write to a reader', async () => {
    const write = connect().database.query({ sql: 'DELETE FROM t' }, { role: 'read' });
    await expect(collect(write)).rejects.toMatchObject({ code: '42501' });
    expect(await connect().value('SELECT count(*) FROM t')).toBe('20000');
  });
});
