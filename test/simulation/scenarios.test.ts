// Time is simulated here, so these tests can speak of seconds.
import { expect, test } from 'vitest';
import { DEFAULT_TUNING, type Records } from '../../packages/coordination/index.ts';
import { EMPTY_REDIS } from './fake-redis.ts';
import { SimulatedHead } from './simulated-head.ts';
import { SimulatedNode } from './simulated-node.ts';
import { Stage } from './stage.ts';

test.each(['killed', 'paused', 'cut off'])(
  'a standby reads and writes within 5 s of the leader being %s',
  async (fate) => {
    for (let seed = 0; seed < 10; seed++) {
      const stage = await new Stage(4, 2, undefined, seed).fill(20);
      const { world, leader } = stage;
      const standby = stage.heads.find((head) => head !== leader) as SimulatedHead;
      await stage.pass(seed * 37);
      const startMs = world.scheduler.nowMs;
      stage.nodes[seed % 4].process.pausedUntilMs = seed < 4 ? 1e9 : 0;
      if (fate === 'killed') leader.kill();
      else if (fate === 'paused') leader.process.pausedUntilMs = 1e9;
      else world.network.cuts.add((from, to) => from === leader.address || to === leader.address);
      while (!standby.term) await stage.pass(10);
      await stage.finish(standby.term.catalog.commit([]));
      await stage.finish(standby.term.catalog.snapshot());
      expect(world.scheduler.nowMs - startMs).toBeLessThan(5000);
    }
  },
);

test('a leader with a large catalog keeps the lead through a stall that would cost it a small one', async () => {
  // Each file here weighs as much as ten thousand.
  const tuning = { ...DEFAULT_TUNING, leasePerFileMs: DEFAULT_TUNING.leasePerFileMs * 10_000 };
  const keepsLead = async (fileCount: number): Promise<boolean> => {
    const stage = await new Stage(3, 2, (environment) => ({ ...environment, tuning })).fill(fileCount);
    const { term, leader, world } = stage;
    await stage.pass(1000);
    leader.process.pausedUntilMs = world.scheduler.nowMs + 5000;
    await stage.pass(10_000);
    return stage.term === term;
  };
  expect([await keepsLead(10), await keepsLead(100)]).toEqual([false, true]);
});

test('a leader that can reach Redis but no node gives way to one that can', async () => {
  const stage = await new Stage(3, 2).fill(5);
  const { leader } = stage;
  stage.world.network.cuts.add((from, to) => from === leader.address && to.startsWith('node'));
  await stage.pass(15_000);
  expect(stage.leader).not.toBe(leader);
  expect(await stage.write()).toBe(true);
});

test('neither a restart within the grace period nor a long pause of the leader moves anything', async () => {
  const stage = await new Stage(4).fill(200);
  stage.nodes[0].kill();
  await stage.pass(25_000);
  stage.nodes[0].start();
  await stage.settle();
  stage.leader.process.pausedUntilMs = stage.world.scheduler.nowMs + 100_000;
  await stage.pass(140_000);
  await stage.settle();
  expect(stage.copyJobCount).toBe(0);
});

test('the loss of one node in ten, with 10,000 files, is repaired in a few jobs and commits', async () => {
  const stage = await new Stage(10).fill(10_000);
  const { version } = stage.term.catalog.state;
  stage.nodes[3].wipe();
  await stage.pass(DEFAULT_TUNING.graceMs + 3000);
  expect(await stage.term.status()).toMatchObject({ healthy: true, misplaced: 0 });
  expect(stage.copyJobCount).toBeLessThan(20);
  expect(stage.term.catalog.state.version - version).toBeLessThan(40);
});

test.each([
  ['at once', [0], false],
  ['just before it is missed', [DEFAULT_TUNING.downMs - 500], false],
  ['after it is missed', [DEFAULT_TUNING.downMs + 2000], false],
  ['at once, twice over', [0, 0], false],
  ['at once, and the leader then changes', [0], true],
])('a wiped node that starts %s is refilled without waiting out the grace', async (_, pausesMs, isLeaderKilled) => {
  const stage = await new Stage(4, 2).fill(50);
  const [node] = stage.nodes;
  for (const pauseMs of pausesMs) {
    node.wipe();
    await stage.pass(pauseMs);
    node.start();
    await stage.pass(1500);
  }
  if (isLeaderKilled) stage.leader.kill();
  await stage.pass(DEFAULT_TUNING.graceMs / 2);
  expect(await stage.term.status()).toMatchObject({ healthy: true, misplaced: 0 });
  expect(stage.term.catalog.state.members.size).toBe(4);
  expect(node.disk.files.size).toBeGreaterThan(0);
});

test('a heartbeat that arrives after its node was replaced does not make it a voter again', async () => {
  const stage = await new Stage(2).fill(5);
  const [kept, lost] = stage.nodes;
  const late = await stage.heartbeatOf(lost);
  lost.wipe();
  const replacement = new SimulatedNode(stage.world, 'node-new', '');
  await stage.pass(DEFAULT_TUNING.graceMs + 5000);
  stage.leader.candidate.hear(late);
  await stage.pass(1000);
  expect([...stage.term.catalog.state.members.keys()]).toEqual([kept.id, replacement.id]);
});

test('nor does one from before a drain, under a leader that never saw the drain', async () => {
  const stage = await new Stage(3, 2).fill(5);
  const [drained] = stage.nodes;
  const late = await stage.heartbeatOf(drained);
  await stage.finish(stage.term.drain(drained.address));
  stage.leader.kill();
  await stage.pass(10_000);
  const { version } = stage.term.catalog.state;
  for (let count = 0; count < 20; count++) {
    stage.leader.candidate.hear(late);
    await stage.pass(50);
  }
  expect(stage.term.catalog.state.version).toBe(version);
});

test('a node that cannot be called at its address is not admitted, and the log says why', async () => {
  const stage = await new Stage(2).fill(5);
  const { world } = stage;
  const joiner = new SimulatedNode(world, 'node-new', '');
  world.nodes.delete(joiner.address);
  await stage.pass(20_000);
  expect([stage.term.catalog.state.members.size, joiner.agent?.isReady]).toEqual([2, false]);
  expect(world.timeline.join('\n')).toMatch(/cannot admit a node at the address that it advertises: cannot reach/);
  world.nodes.set(joiner.address, joiner);
  await stage.pass(2000);
  expect([stage.term.catalog.state.members.size, joiner.agent?.isReady]).toEqual([3, true]);
});

test('a member that restarts with an address that leads nowhere is down and not ready, so a rollout stops', async () => {
  const stage = await new Stage(3).fill(5);
  const [node] = stage.nodes;
  const moved = new SimulatedNode(stage.world, 'node-nowhere', '');
  stage.world.nodes.delete(moved.address);
  for (const machine of [node, moved]) machine.kill();
  moved.disk = node.disk;
  moved.start();
  await stage.pass(10_000);
  expect([moved.id, moved.agent?.isReady]).toEqual([node.id, false]);
  const shown = { id: node.id, address: node.address, state: 'down' };
  expect((await stage.term.status()).nodes).toContainEqual(expect.objectContaining(shown));
});

test('once a drain returns, the cluster is healthy and no longer counts on that node', async () => {
  for (let seed = 0; seed < 20; seed++) {
    const stage = await new Stage(3, 1, undefined, seed).fill(5);
    await stage.pass(seed * 13);
    const { term } = stage;
    expect(await stage.finish(term.drain(stage.nodes[0].address).then(() => term.status()))).toMatchObject({
      healthy: true,
    });
  }
});

test('copies keep to their rate', async () => {
  const stage = await new Stage(3).fill(300, DEFAULT_TUNING.copyBytesPerSecond / 4);
  const joiner = new SimulatedNode(stage.world, 'node-new', '');
  await stage.pass(10_000);
  expect(joiner.disk.files.size).toBeGreaterThan(20);
  expect(joiner.disk.files.size).toBeLessThanOrEqual(44);
});

test('a commit costs its own size on a few nodes, however large the catalog and the cluster', async () => {
  const sent: Records[] = [];
  const stage = new Stage(20, 1, (environment) => {
    const { network } = environment;
    const call: typeof network.call = (address, method, request, timeoutMs) => {
      if (method === 'accept') sent.push((request as { records: Records }).records);
      return network.call(address, method, request, timeoutMs);
    };
    return { ...environment, network: { ...network, call } };
  });
  await stage.fill(2000);
  await stage.pass(1000);
  sent.length = 0;
  for (let count = 0; count < 20; count++) expect(await stage.write()).toBe(true);
  expect(sent.length).toBeLessThanOrEqual(20 * 3);
  expect(Math.max(...sent.flatMap(({ records }) => records.map(({ length }) => length)))).toBeLessThan(1000);
});

test('a commit that ends in doubt blocks no read, and is overwritten for good', async () => {
  const stage = await new Stage(2).fill(5);
  stage.nodes[1].kill();
  const doubtful = stage.term.catalog.commit([], { id: 'doubtful', rowCount: 1 });
  await expect(stage.finish(doubtful)).rejects.toMatchObject({ code: '08007' });
  await stage.pass(60_000);
  expect(await stage.read()).toBe(0);
  stage.nodes[1].start();
  await stage.pass(10_000);
  stage.heads[0].kill();
  stage.heads[0].start();
  await stage.settle();
  expect(await stage.read()).toBe(0);
});

test('a cluster of two replaces a lost node, though its head restarts in between', async () => {
  const stage = await new Stage(2).fill(20);
  await stage.pass(1000);
  stage.nodes[1].wipe();
  stage.heads[0].kill();
  stage.heads[0].start();
  await stage.pass(10_000);
  expect(await stage.read()).toBe(0);
  expect(() => stage.term.targets('key')).toThrow('a write needs 2 index nodes, and only 1 is up');
  const replacement = new SimulatedNode(stage.world, 'node-new', '');
  await stage.settle();
  expect(replacement.disk.files.size).toBe(20);
  expect(await stage.write()).toBe(true);
});

test('with too many nodes lost no head leads, until one is told to accept the loss', async () => {
  const stage = await new Stage(4).fill(20);
  await stage.pass(1000);
  for (const machine of [stage.heads[0], stage.nodes[0], stage.nodes[1]]) machine.kill();
  stage.heads[0].start();
  await stage.pass(60_000);
  const { candidate } = stage.heads[0];
  expect(candidate.obstacle?.message).toMatch(/must hear from 3 of the 4 index nodes, and has heard from 2/);
  expect(candidate.leaderlessStatus()).toMatchObject({ healthy: false, leader: '' });
  new SimulatedHead(stage.world, 'head-forced', { acceptsDataLoss: true });
  await stage.pass(20_000);
  expect(stage.leader).toBeUndefined();
  await stage.pass(20_000);
  expect([stage.term.catalog.state.members.size, stage.term.catalog.state.files.size]).toEqual([2, 20]);
  expect(await stage.write()).toBe(true);
});

test('a head that has seen a cluster does not found another on blank nodes', async () => {
  const stage = await new Stage(3, 2).fill(5);
  await stage.pass(5000);
  for (const machine of [stage.leader, ...stage.nodes]) machine.kill();
  stage.world.redis.restore(EMPTY_REDIS);
  for (const name of ['node-x', 'node-y']) new SimulatedNode(stage.world, name, '');
  await stage.pass(30_000);
  expect(stage.leader).toBeUndefined();
  for (const node of stage.nodes) node.start();
  await stage.settle();
  expect(stage.term.catalog.state.files.size).toBe(5);
});

test('a folder from another cluster is neither admitted nor emptied, and says why', async () => {
  const [ours, theirs] = [await new Stage(2).fill(5), await new Stage(2, 1, undefined, 2).fill(7)];
  const stranger = new SimulatedNode(ours.world, 'node-stranger', '');
  stranger.kill();
  stranger.disk.files.set('theirs', true);
  Object.assign(stranger.disk.control, theirs.nodes[0].disk.control);
  stranger.start();
  await ours.pass(60_000);
  expect([ours.term.catalog.state.members.size, stranger.disk.files.size]).toEqual([2, 1]);
  expect(ours.world.timeline.join('\n')).toMatch(/the data folder belongs to cluster \w+, but Redis to \w+/);
});

test('a leader with another replica count changes it, and one with none keeps it', async () => {
  const stage = await new Stage(4).fill(50);
  const copyCount = (): number => stage.nodes.reduce((sum, { disk }) => sum + disk.files.size, 0);
  for (const replicas of [3, undefined]) {
    stage.leader.kill();
    new SimulatedHead(stage.world, `head-of-${replicas}`, { replicas });
    await stage.pass(20_000);
    expect([stage.term.replicas, copyCount()]).toEqual([3, 150]);
  }
});

test('a drained node stays out when it restarts, and a drain that would leave too few is refused', async () => {
  const stage = await new Stage(3).fill(50);
  const [drained, other] = stage.nodes;
  await stage.finish(stage.term.drain(drained.address));
  drained.kill();
  drained.start();
  await stage.pass(10_000);
  expect([stage.term.catalog.state.members.size, drained.disk.files.size, other.disk.files.size]).toEqual([2, 0, 50]);
  await expect(stage.finish(stage.term.drain(other.address))).rejects.toMatchObject({ code: '53000' });
  await expect(stage.finish(stage.term.drain('nobody'))).rejects.toMatchObject({ code: '42704' });
});
