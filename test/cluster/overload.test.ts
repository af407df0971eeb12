import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { BIGINT, batchOf, KiB, MiB, type SlicebaseError } from '../../packages/core/index.ts';
import { collect, eventually, Session, TestCluster, type TestProcess } from '../support/index.ts';

const ROWS = 4_000_000;
const CLIENTS = 200;
const [PLACES, QUEUE] = [4, 20];
const BUSY = '53300 the server is busy';
/** Minutes of work on the nodes. */
const ENDLESS = `SELECT count(*) FROM t WHERE ${Array.from({ length: 1900 }, (_, k) => `sin(n + ${k}.5)`).join(' + ')} = 7`;
/** On SIGUSR2, a process prints how much memory it cannot free. */
const WEIGH = `process.on('SIGUSR2', () => {
  gc();
  gc();
  console.log('live', process.memoryUsage().heapUsed + process.memoryUsage().external);
})`;

let cluster: TestCluster;
let head: TestProcess;

beforeAll(async () => {
  cluster = await TestCluster.start({
    nodes: 2,
    headFlags: { 'running-queries': PLACES, 'waiting-queries': QUEUE, 'down-after': 30, 'slow-query': 600 },
    env: { NODE_OPTIONS: `--expose-gc --import=data:text/javascript,${encodeURIComponent(WEIGH)}` },
  });
  [head] = cluster.heads;
  await new Session(cluster.database).run(`CREATE TABLE t AS SELECT n FROM generate_series(1, ${ROWS}) AS s(n)`);
});

afterAll(() => cluster?.stop());

async function liveBytes(): Promise<number> {
  head.log.length = 0;
  process.kill(head.pid as number, 'SIGUSR2');
  return eventually(() => Number((head.log.find((line) => line.startsWith('live ')) as string).slice(5)));
}

/** Summed over the processes. */
async function metric(name: string, processes = cluster.nodes): Promise<number> {
  const pages = await Promise.all(processes.map(async ({ http }) => (await fetch(`http://${http}/metrics`)).text()));
  const values = Array.from(pages.join('\n').matchAll(new RegExp(`^${name}\\S* (\\S+)$`, 'gm')), ([, value]) => value);
  expect(values).toHaveLength(processes.length);
  return values.reduce((sum, value) => sum + Number(value), 0);
}

function untilRunning(count: number): Promise<void> {
  return eventually(async () => expect(await metric('slicebase_queries_running', [head])).toBe(count));
}

/** A load that holds a place, and does no work, until the returned function sends its second row. */
function stalledLoad(table: string): () => Promise<number> {
  let release = (): void => undefined;
  const released = new Promise<void>((resolve) => (release = resolve));
  async function* batches() {
    yield batchOf([BIGINT], [[1n]]);
    await released;
    yield batchOf([BIGINT], [[2n]]);
  }
  const loading = cluster
    .connect([head], { failoverMs: 0 })
    .load({ table, fields: [{ name: 'n', type: BIGINT }] }, batches());
  return () => {
    release();
    return loading;
  };
}

test('200 clients at once each get the right answer or "busy", and the head keeps nothing of them', async () => {
  const clients = Array.from({ length: CLIENTS }, () => new Session(cluster.connect([head])));
  for (const { database } of clients) await database.status();
  const outcomes: string[] = [];
  // So that anything kept for a call weighs enough to show.
  const padding = `/* ${'-'.repeat(32 * KiB)} */`;
  const ask = async (client: Session, last: number): Promise<void> => {
    const outcome = await client.value(`SELECT sum(n) FROM t WHERE n <= ${last} ${padding}`).then(
      (sum) => (sum === String((last * (last + 1)) / 2) ? 'right' : `wrong: ${sum}`),
      ({ code, message }: SlicebaseError) => `${code} ${message.split(':')[0]}`,
    );
    outcomes.push(outcome);
  };
  const wave = (): Promise<unknown> => Promise.all(clients.map((client, at) => ask(client, 1 + at * 97)));
  const rush = async (waves: number): Promise<number> => {
    for (let count = 0; count < waves; count++) await wave();
    return liveBytes();
  };

  // The first wave finds every place held, so the queue overflows however fast the queries are.
  const holders = Array.from({ length: PLACES }, (_, place) => stalledLoad(`held_${place}`));
  await untilRunning(PLACES);
  const first = wave();
  await eventually(() => expect(outcomes).toEqual(Array(CLIENTS - QUEUE).fill(BUSY)));
  await Promise.all(holders.map((finish) => finish()));
  await first;
  expect(outcomes.slice(-QUEUE)).toEqual(Array(QUEUE).fill('right'));

  const warmBytes = await rush(1);
  const growthBytes = (await rush(3)) - warmBytes;
  expect(new Set(outcomes)).toEqual(new Set(['right', BUSY]));
  expect(growthBytes).toBeLessThan(6 * MiB);
});

test('cancelling a query stops its work on the nodes', async () => {
  const cancel = new AbortController();
  const outcome = collect(cluster.database.query({ sql: ENDLESS }, { signal: cancel.signal })).catch((error) => error);
  const cpuSeconds = (): Promise<number> => metric('process_cpu_seconds_total');
  await eventually(async () => expect(await metric('slicebase_tasks_running')).toBeGreaterThan(0));
  const atStart = await cpuSeconds();
  await eventually(async () => expect(await cpuSeconds()).toBeGreaterThan(atStart + 1));
  cancel.abort();
  expect(await outcome).toMatchObject({ code: '57014' });
  await eventually(async () => {
    expect(await metric('slicebase_tasks_running')).toBe(0);
    const before = await cpuSeconds();
    await sleep(1000);
    expect((await cpuSeconds()) - before).toBeLessThan(0.3);
  });
  expect(await new Session(cluster.database).value('SELECT max(n % 1000) FROM t')).toBe('999');
});

test('a head that is told to stop first finishes the load that is under way', async () => {
  await untilRunning(0);
  const finish = stalledLoad('late');
  await untilRunning(1);
  const exit = head.terminate();
  await eventually(async () => expect(await head.isReady()).toBe(false));
  expect([await finish(), await exit]).toEqual([2, 0]);
  await head.start();
  expect(await new Session(cluster.database).value('SELECT sum(n) FROM late')).toBe('3');
});
