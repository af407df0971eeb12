// One cluster, with a cluster secret and a Redis password. Each test starts from where the last left it.
import { afterAll, beforeAll, expect, test } from 'vitest';
import { RpcChannel } from '../../packages/rpc/index.ts';
import { eventually, Session, TestCluster, type TestProcess } from '../support/index.ts';
import { createNumbers, expectNumbers, underQueries } from './traffic.ts';

const SECRET = 'the-secret-of-this-cluster';
const PASSWORD = 'the password/of Redis';
const [ADMIN, READER] = ['token-of-an-administrator', 'token-of-a-mere-reader'];

let cluster: TestCluster;
let session: Session;
let markCount = 0;

beforeAll(async () => {
  const env = { SLICEBASE_CLUSTER_SECRET: SECRET, SLICEBASE_TOKENS: `admin:${ADMIN},read:${READER}` };
  cluster = await TestCluster.start({ heads: 2, env, redisPassword: PASSWORD, client: { token: ADMIN } });
  session = await createNumbers(cluster.database);
  await session.run('CREATE TABLE marks (n integer)');
});
afterAll(() => cluster.stop());

async function leaderAndStandby(): Promise<[TestProcess, TestProcess]> {
  const leader = await cluster.leader();
  return [leader, cluster.heads.find((head) => head !== leader) as TestProcess];
}

/** A client of one head, that does not try again. */
const through = (head: TestProcess): Session => new Session(cluster.connect([head], { failoverMs: 0 }));

async function mark(on: Session = session): Promise<void> {
  await on.run('INSERT INTO marks VALUES (1)');
  markCount++;
}

async function expectMarks(on: Session = session): Promise<void> {
  expect(await on.value('SELECT count(*) FROM marks')).toBe(String(markCount));
}

test("a standby passes calls on, with the caller's role and no more", async () => {
  const [leader, standby] = await leaderAndStandby();
  await mark(through(standby));
  await expectMarks(through(leader));
  const reader = new Session(cluster.connect([standby], { token: READER }));
  await expectMarks(reader);
  expect((await reader.error('DROP TABLE marks')).code).toBe('42501');
  expect([await leader.isReady(), await standby.isReady()]).toEqual([true, true]);
});

test.each([undefined, ADMIN])('the control calls refuse the token %s', async (token) => {
  const [node, head] = [cluster.nodes[0], cluster.heads[0]].map(({ address }) => new RpcChannel(address, { token }));
  const stubs = [node.stub('slicebase.internal.v1.ControlService'), head.stub('slicebase.internal.v1.LeaderService')];
  const calls = stubs.flatMap((stub) => Object.values(stub) as ((request: object) => Promise<unknown>)[]);
  expect(calls).toHaveLength(10);
  for (const call of calls)
    await expect(call({})).rejects.toMatchObject({ code: expect.stringMatching(/28000|42501/) });
  for (const channel of [node, head]) channel.close();
});

test('when the leader is killed, the standby takes over and its clients see no error', async () => {
  const [leader, standby] = await leaderAndStandby();
  await underQueries(cluster.connect([standby]), async () => {
    await leader.kill();
    await mark(new Session(cluster.connect([standby])));
  });
  await expectMarks(through(standby));
  await leader.start();
  await expectMarks(through(leader));
});

test('a paused leader that wakes after its successor serves nothing stale, though Redis was wiped', async () => {
  const [leader, standby] = await leaderAndStandby();
  const early = through(leader);
  await expectMarks(early);
  leader.pause();
  await mark(new Session(cluster.connect([standby])));
  await cluster.redis.command('FLUSHALL');
  // Waiting in its socket, to be read before any news.
  const read = expectMarks(early);
  setTimeout(() => leader.resume(), 200);
  await read;
  await mark(new Session(cluster.connect([leader])));
  await expectMarks();
});

test('while Redis is down reads go on and writes fail cleanly; it comes back empty and nothing is lost', async () => {
  const [leader, standby] = await leaderAndStandby();
  await eventually(() => expectMarks(through(standby)));
  await underQueries(cluster.connect([standby], { failoverMs: 0 }), async () => {
    await cluster.redis.kill();
    await cluster.until(({ healthy }) => !healthy);
    const refusal = { code: '57P03', message: expect.stringMatching(/Redis.*nothing was changed/) };
    expect(await through(leader).error('CREATE TABLE refused (n integer)')).toMatchObject(refusal);
    await cluster.redis.start();
    await cluster.untilSettled();
  });
  await mark();
  expect((await session.error('SELECT * FROM refused')).code).toBe('42P01');
});

test('every process is killed and Redis is rolled back, and no commit is lost', async () => {
  await cluster.redis.save();
  await mark();
  await session.run('CREATE TABLE late (n integer)');
  await Promise.all([...cluster.heads, ...cluster.nodes, cluster.redis].map((process) => process.kill()));
  // All but r - 1 of the nodes are enough.
  await Promise.all([cluster.redis, ...cluster.heads, ...cluster.nodes.slice(1)].map((process) => process.start()));
  await cluster.leader();
  await expectMarks();
  await expectNumbers(cluster.database);
  expect(await session.rows('SELECT * FROM late')).toEqual([]);
});

test('a leader that is told to stop hands over, and fails no query', async () => {
  const [leader] = await leaderAndStandby();
  await underQueries(cluster.database, async () => expect(await leader.terminate()).toBe(0));
  await mark();
  await expectMarks();
});

test('no secret has reached a log', () => {
  const logs = [...cluster.heads, ...cluster.nodes, ...cluster.workers].flatMap(({ log }) => log).join('\n');
  expect(logs).toContain('Redis');
  for (const secret of [SECRET, PASSWORD, encodeURIComponent(PASSWORD), ADMIN]) expect(logs).not.toContain(secret);
});
