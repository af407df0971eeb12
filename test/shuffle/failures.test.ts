import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { collect, eventually, Session, TestCluster, type TestProcess } from '../support/index.ts';
import { planOf, totalsOf, WideTable } from './wide-table.ts';

const table = new WideTable(4, 1200);
const TOTALS = `SELECT count(*), sum(${table.score}) FROM one`;
const EXPECTED = [['1200', `${table.scores().reduce((total, score) => total + score, 0n)}`]];

let cluster: TestCluster;
let firstPlan: string;
const session = (slicesPerGroup: number): Session =>
  Object.assign(new Session(cluster.database), { settings: { aggregation: 'slice_map', slicesPerGroup } });

beforeAll(async () => {
  cluster = await TestCluster.start({ nodes: 4, headFlags: { replicas: 2 } });
  await table.load(session(0), 'one', 1200, 1);
  await table.load(session(0), 'many', 100, 4);
  await cluster.untilSettled();
  firstPlan = await planOf(session(2), TOTALS);
});
afterAll(() => cluster?.stop());

/** Waits until the head has forgiven the last victim and its peers reach it again, so that the plan is known. */
async function nodeAtSite(site: number): Promise<TestProcess> {
  await cluster.untilSettled();
  await eventually(async () => {
    expect(await planOf(session(2), TOTALS)).toBe(firstPlan);
    expect(await totalsOf(session(2), TOTALS)).toMatchObject({ retries: 0 });
  });
  const id = firstPlan.match(new RegExp(`Site site=${site} node=(\\S+)`))?.[1];
  return cluster.nodes.find((node) => node.id === id)!;
}

/** Work that needs a paused process cannot end, so whatever comes next comes in mid-flight. */
async function expectStuck(work: Promise<unknown>): Promise<void> {
  expect(await Promise.race([work.then(() => 'done'), sleep(250, 'stuck')])).toBe('stuck');
}

const retriesAround = ({ id }: TestProcess): number =>
  cluster.heads[0].log.filter((line) => line.includes('trying another replica') && line.includes(`"node":"${id}"`))
    .length;

test.each([
  { role: 'a mapper', site: 1, g: 1024 },
  { role: 'a first reducer', site: 1, g: 2 },
  { role: 'the final reducer', site: 0, g: 2 },
])('killing $role in mid-query changes nothing, and it is the one blamed', async ({ site, g }) => {
  const victim = await nodeAtSite(site);
  const before = retriesAround(victim);
  victim.pause();
  const answer = session(g).rows(TOTALS);
  const analysis = session(g).rows(`EXPLAIN ANALYZE ${TOTALS}`);
  await expectStuck(Promise.race([answer, analysis]));
  await victim.kill();
  expect(await answer).toEqual(EXPECTED);
  expect((await analysis).join('\n')).toMatch(/segments_read=1 .* retries=[1-9]/);
  await eventually(() => expect(retriesAround(victim)).toBeGreaterThan(before));
  await victim.start();
});

test('a mapper that hangs is planned around', async () => {
  const victim = await nodeAtSite(1);
  victim.pause();
  expect(await session(2).rows(TOTALS)).toEqual(EXPECTED);
  victim.resume();
});

test('different segments have different final reducers', async () => {
  await nodeAtSite(0);
  expect(await planOf(session(2), TOTALS.replace(/one$/, 'many'))).toMatch(/segments=12 final_reducers=[2-4]/);
});

test('a job outlives its worker and a mapper, and counts each segment once', async () => {
  const { database, workers } = cluster;
  const victim = await nodeAtSite(1);
  victim.pause();
  const { id } = await database.submitJob({ sql: TOTALS, settings: session(2).settings });
  const result = collect(database.jobResult(id));
  // The map job is on the worker, waiting for the paused node.
  await eventually(async () => expect(await cluster.redis.command('LLEN', 'slicebase:jobs:active')).toBe(1));
  await expectStuck(result);
  await workers[0].kill();
  await victim.kill();
  await workers[0].start();
  expect((await result).rows).toEqual(EXPECTED);
  expect(await database.showJob(id)).toMatchObject({ tasksDone: 1, taskCount: 1 });
  expect(workers[0].log.join('\n')).toContain(`shuffling with node ${victim.id}`);
});
