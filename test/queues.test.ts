import { once } from 'node:events';
import { rm } from 'node:fs/promises';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { SlicebaseError, SqlState, zeroCounters } from '../packages/core/index.ts';
import {
  type JobHandlers,
  type JobQueue,
  LocalQueue,
  openRedisQueue,
  serveRedisQueue,
} from '../packages/jobs/index.ts';
import { silentTelemetry } from '../packages/telemetry/index.ts';
import { eventually, TestRedis, temporaryFolder } from './support/index.ts';

const { signal } = new AbortController();
const parcel = { id: 'p', nodes: [], replicas: 1 };
const mapJob = (queryId: string) => ({ queryId, attempts: parcel, partials: parcel });
const reduce = { queryId: 'reduce', plan: parcel, partials: [], merged: parcel };

const folder = await temporaryFolder();
const redis = new TestRedis({ folder, password: 'p@ss word' });
beforeAll(() => redis.start());
afterAll(async () => {
  await redis.kill();
  await rm(folder, { recursive: true });
});

/** Handlers that keep a diary. A map job fails or hangs if its query id says so. */
function scriptedWorker() {
  const diary: string[] = [];
  const map: JobHandlers['map'] = async ({ queryId }, stop) => {
    diary.push(queryId);
    if (queryId === 'fail') throw new SlicebaseError(SqlState.divisionByZero, 'division by zero');
    if (queryId === 'hang' && !diary.includes('stopped')) {
      await once(stop, 'abort');
      diary.push('stopped');
      throw stop.reason;
    }
    return { ...zeroCounters(), slicesRead: queryId.length };
  };
  const last: JobHandlers['reduce'] = async () => {
    diary.push('reduce');
    return null;
  };
  return { diary, handlers: { map, reduce: last } as JobHandlers };
}

async function onRedis(handlers: JobHandlers): Promise<JobQueue> {
  const consumer = await serveRedisQueue(redis.url, handlers, silentTelemetry);
  const queue = await openRedisQueue(redis.url, silentTelemetry);
  onTestFinished(async () => void (await Promise.all([queue.close(), consumer.close()])));
  return queue;
}

describe.each([
  ['in process', async (handlers: JobHandlers): Promise<JobQueue> => new LocalQueue(handlers, 2)],
  ['on Redis', onRedis],
])('the job queue %s', (_, open) => {
  test("gives a job's output, or its error", async () => {
    const { handlers, diary } = scriptedWorker();
    const queue = await open(handlers);
    expect(await queue.run('map', mapJob('abc'), signal)).toMatchObject({ slicesRead: 3 });
    await expect(queue.run('map', mapJob('fail'), signal)).rejects.toMatchObject({ code: '22012' });
    expect(diary).toEqual(['abc', 'fail']);
  });

  test('reduces after every map, and reports each map once', async () => {
    const { handlers, diary } = scriptedWorker();
    const mapped: number[] = [];
    const flow = {
      maps: ['a', 'bb', 'ccc'].map(mapJob),
      reduce,
      onMapped: ({ slicesRead }: { slicesRead: number }) => mapped.push(slicesRead),
    };
    await (await open(handlers)).runFlow(flow, signal);
    expect([mapped.sort(), diary.slice(3)]).toEqual([[1, 2, 3], ['reduce']]);
  });

  test('fails a flow with the error of its map, and stops the others', async () => {
    const { handlers, diary } = scriptedWorker();
    const flow = { maps: ['hang', 'fail'].map(mapJob), reduce, onMapped() {} };
    await expect((await open(handlers)).runFlow(flow, signal)).rejects.toMatchObject({ code: '22012' });
    await eventually(async () => expect(diary.includes('stopped')).toBe(diary.includes('hang')));
    expect(diary).not.toContain('reduce');
  });

  test('stops a running job when its caller gives up', async () => {
    const { handlers, diary } = scriptedWorker();
    const stop = new AbortController();
    const running = (await open(handlers)).run('map', mapJob('hang'), stop.signal).catch((error) => error.message);
    await eventually(async () => expect(diary).toEqual(['hang']));
    stop.abort(new Error('never mind'));
    expect(await running).toBe('never mind');
    await eventually(async () => expect(diary).toEqual(['hang', 'stopped']));
  });
});

test('a job that Redis forgets is added again', async () => {
  const { handlers, diary } = scriptedWorker();
  const queue = await onRedis({
    ...handlers,
    map: (input, stop) => (diary.length === 0 ? handlers.map(input, stop) : handlers.map(mapJob('again'), stop)),
  });
  const running = queue.run('map', mapJob('hang'), signal);
  await eventually(async () => expect(diary).toEqual(['hang']));
  await redis.command('FLUSHALL');
  expect(await running).toMatchObject({ slicesRead: 5 });
});

test('while Redis is down jobs fail cleanly, and the same queue and worker go on when it returns', async () => {
  await redis.kill();
  const queue = await onRedis(scriptedWorker().handlers);
  await expect(queue.run('map', mapJob('a'), signal)).rejects.toMatchObject({
    code: '57P03',
    message: 'the job queue in Redis is unreachable: no connection',
  });
  for (let outage = 0; outage < 2; outage++) {
    await redis.restart();
    expect(await eventually(() => queue.run('map', mapJob('ab'), signal))).toMatchObject({ slicesRead: 2 });
  }
});
