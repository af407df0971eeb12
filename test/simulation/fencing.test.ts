// The races that are too narrow to leave to chance.
import { expect, test } from 'vitest';
import { DEFAULT_TUNING, type Leader, type NodeControl } from '../../packages/coordination/index.ts';
import type { SimulatedHead } from './simulated-head.ts';
import { SimulatedNode } from './simulated-node.ts';
import { Stage } from './stage.ts';

/** A node with one file, whose leader has just died, and orders from two leaders of the test's own. */
async function lonelyNode() {
  const stage = await new Stage(2).fill(1);
  const [machine] = stage.nodes;
  const { cluster, address } = stage.world.redis.save().leader as Leader;
  stage.leader.kill();
  const [older, newer] = ['a', 'b'].map((holder) => ({
    node: machine.id as string,
    leader: { cluster, address, epoch: { number: 9, holder } },
  }));
  return { stage, machine, older, newer, control: () => machine.agent?.control as NodeControl };
}

test('a deletion is refused after a newer epoch, after a newer listing, and a second time', async () => {
  const { stage, machine, older, newer, control } = await lonelyNode();
  const collect = (order: typeof older, ticket: string, files = ['file-0']): Promise<unknown> =>
    stage.finish(control().collect({ ...order, ticket, files }));
  const first = await stage.finish(control().inventory(older));
  await stage.finish(control().promise(newer));
  await expect(collect(older, first.ticket)).rejects.toMatchObject({ code: '55000' });
  const { ticket } = await stage.finish(control().inventory(newer));
  await expect(collect(newer, first.ticket)).rejects.toMatchObject({ code: '40001' });
  await collect(newer, ticket, []);
  await expect(collect(newer, ticket)).rejects.toMatchObject({ code: '40001' });
  expect(machine.disk.files.size).toBe(1);
});

test.each([false, true])('a promise waits out the lease, and lasts (the power fails: %s)', async (losesPower) => {
  const { stage, machine, older, newer, control } = await lonelyNode();
  const cyclePower = async (): Promise<void> => {
    if (!losesPower) return;
    machine.kill();
    machine.disk.losePower();
    machine.start();
    await stage.pass(1);
  };
  await stage.finish(control().grant(older));
  const grantedAtMs = stage.world.scheduler.nowMs;
  await cyclePower();
  await stage.finish(control().promise(newer));
  expect(stage.world.scheduler.nowMs - grantedAtMs).toBeGreaterThan(DEFAULT_TUNING.nodeLeaseMs * 0.95);
  await cyclePower();
  await expect(stage.finish(control().grant(older))).rejects.toMatchObject({ code: '55000' });
});

test("a deposed leader that still reaches one node does not collect its successor's files there", async () => {
  const stage = await new Stage(4, 2).fill(5);
  const { leader: deposed, world } = stage;
  const successor = stage.heads.find((head) => head !== deposed) as SimulatedHead;
  const [kept] = stage.nodes;
  // The node never hears of the new epoch, and its heartbeats go on reaching the old leader.
  world.network.cuts.add((from, to) => {
    const ends = [from, to];
    if (ends.includes(kept.address)) return !ends.includes(deposed.address) && !ends.includes('worker');
    return ends.includes(deposed.address);
  });
  while (!successor.term) await stage.pass(100);
  await stage.finish(
    SimulatedNode.put(world, world.spawn('worker'), { id: kept.id as string, address: kept.address }, 'new'),
  );
  await stage.pass(DEFAULT_TUNING.idleSweepMs * 2);
  expect([deposed.term !== undefined, kept.disk.files.has('new')]).toEqual([true, true]);
});

test('of two nodes split between two heads, the old leader stops reading before the new one writes', async () => {
  const stage = await new Stage(2, 2).fill(5);
  const { leader: deposed, term, world } = stage;
  const successor = stage.heads.find((head) => head !== deposed) as SimulatedHead;
  const side = [deposed.address, stage.nodes[0].address];
  world.network.cuts.add((from, to) => side.includes(from) !== side.includes(to));
  new SimulatedNode(world, 'node-spare', '');
  await stage.pass(10_000);
  await stage.finish(term.catalog.snapshot());
  while (!successor.term?.isEstablished) await stage.pass(10);
  await expect(stage.finish(term.catalog.snapshot())).rejects.toMatchObject({ code: '57P03' });
});

test('a head that surveys while a node is being replaced does not lead from the replaced node', async () => {
  let stall: Promise<void> | undefined;
  const stage = new Stage(2, 2, (environment) => {
    const { registry } = environment;
    const claim: typeof registry.claim = async (...args) => {
      await stall;
      return registry.claim(...args);
    };
    return { ...environment, registry: { ...registry, claim } };
  });
  await stage.fill(5);
  const { leader, world } = stage;
  const rival = stage.heads.find((head) => head !== leader) as SimulatedHead;
  const side = [rival.address, stage.nodes[0].address];
  let release = (): void => undefined;
  stall = new Promise((resolve) => (release = resolve));
  world.network.cuts.add((from, to) => ![from, to].includes('redis') && side.includes(from) !== side.includes(to));
  leader.process.pausedUntilMs = world.scheduler.nowMs + 5000;
  new SimulatedNode(world, 'node-spare', '');
  await stage.pass(60_000);
  expect(await stage.write()).toBe(true);
  leader.kill();
  await stage.pass(5000);
  release();
  await stage.pass(30_000);
  expect(rival.term).toBeUndefined();
});
