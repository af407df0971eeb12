import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { beforeAll, describe, expect, test } from 'vitest';
import { MiB, type NumberColumn } from '../packages/core/index.ts';
import { BACKENDS, useBackend } from './support/index.ts';

const ROW_COUNT = 10_000_000;

setFlagsFromString('--expose-gc');
const collectGarbage: () => void = runInNewContext('gc');

function liveBytes(): number {
  collectGarbage();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

describe.each(BACKENDS)('$name', (backend) => {
  const connect = useBackend(backend);
  beforeAll(() => connect().run(`CREATE TABLE big AS SELECT n FROM generate_series(1, ${ROW_COUNT}) n`));

  test.each([
    ['SELECT n, count(*) FROM big GROUP BY n', 'GROUP BY'],
    ['SELECT count(DISTINCT n) FROM big', 'an aggregate'],
    ['SELECT n FROM big ORDER BY n % 7', 'a sort'],
  ])('past its budget, %s fails alone', async (sql, culprit) => {
    const session = connect();
    await session.run("SET work_mem = '4MB'");
    const [error, count] = await Promise.all([
      session.error(sql),
      session.value('SELECT count(*) FROM big WHERE n > 5'),
    ]);
    expect(error.code).toBe('53200');
    expect(error.message).toMatch(new RegExp(`${culprit}.* budget of 4 MiB.*work_mem`));
    expect(count).toBe(String(ROW_COUNT - 5));
    expect(await session.value('SELECT n FROM big WHERE n < 500000 ORDER BY n % 7 DESC LIMIT 1')).toBe('6');
  });

  test('ten million rows stream in far less memory than they would fill', async () => {
    const baseBytes = liveBytes();
    let [rowCount, total, peakBytes, batchCount] = [0, 0, 0, 0];
    for await (const event of connect().database.query({ sql: 'SELECT n, n + 1, n + 2, n + 3 FROM big' })) {
      if (event.kind !== 'rows') continue;
      rowCount += event.batch.rowCount;
      for (const value of (event.batch.columns[0] as NumberColumn).values) total += value;
      if (batchCount++ % 16 === 0) peakBytes = Math.max(peakBytes, liveBytes() - baseBytes);
    }
    expect([rowCount, total]).toEqual([ROW_COUNT, (ROW_COUNT * (ROW_COUNT + 1)) / 2]);
    // The whole result is 305 MiB.
    expect(peakBytes).toBeLessThan(150 * MiB);
  });
});
