import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'vitest';
import type { Database } from '../../packages/core/index.ts';
import { Session } from '../support/index.ts';

const ROW_COUNT = 2400;

/** Two dozen packs, so that every node has some. */
export async function createNumbers(database: Database): Promise<Session> {
  const session = new Session(database);
  const rows = Array.from({ length: ROW_COUNT }, (_, index) => `(${index + 1})`);
  await session.run('CREATE TABLE numbers (n integer) WITH (segment_rows = 100)');
  await session.run(`INSERT INTO numbers VALUES ${rows.join(',')}`);
  return session;
}

/** Reads every pack of the table, past any cache. */
export async function expectNumbers(database: Database): Promise<void> {
  const session = new Session(database);
  await session.run('SET cache = off');
  expect(await session.value('SELECT sum(n) FROM numbers')).toBe(String((ROW_COUNT * (ROW_COUNT + 1)) / 2));
}

/** Queries steadily while `action` runs, and fails if any query does. */
export async function underQueries(database: Database, action: () => Promise<unknown>): Promise<void> {
  let isOver = false;
  const query = async (): Promise<void> => {
    while (!isOver) await expectNumbers(database).then(() => sleep(20));
    await expectNumbers(database);
  };
  const act = (): Promise<unknown> =>
    action().finally(() => {
      isOver = true;
    });
  await Promise.all([query(), act()]);
}
