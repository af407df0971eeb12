// The seeded runs ask only that a cluster mends in the end. These hold it to the times that docs/cluster.md gives.
import { expect, test } from 'vitest';
import { DEFAULT_TUNING } from '../../packages/coordination/index.ts';
import { EMPTY_REDIS } from './fake-redis.ts';
import { unrest } from './inspection.ts';
import { SimulatedNode, SLOW_DELETION_MS } from './simulated-node.ts';
import { Stage } from './stage.ts';

const { downMs, graceMs, heartbeatMs, idleSweepMs, backoffMs, tickMs } = DEFAULT_TUNING;
const SEEDS = 12;
const STEP_MS = 50;
/** For copies, their commits, and the sweep that deletes what they replace. */
const REPAIR_MS = 4000 + SLOW_DELETION_MS;

type Outcome = () => boolean | Promise<boolean>;

interface Claim {
  readonly name: string;
  /** Does something to a cluster at rest, and gives what must follow. */
  act(stage: Stage): Outcome | Promise<Outcome>;
  readonly soonestMs?: number;
  readonly latestMs: number;
}

const isAtRest =
  ({ world }: Stage): Outcome =>
  async () =>
    (await unrest(world)) === undefined;

function shows(stage: Stage, { id }: SimulatedNode, state: string): Outcome {
  return async () => (await stage.term.status()).nodes.some((node) => node.id === id && node.state === state);
}

function killed(stage: Stage): SimulatedNode {
  stage.nodes[0].kill();
  return stage.nodes[0];
}

const CLAIMS: readonly Claim[] = [
  {
    name: 'a silent node is down',
    act: (stage) => shows(stage, killed(stage), 'down'),
    soonestMs: downMs - 1000,
    latestMs: downMs + 500,
  },
  {
    name: 'a node that is told to stop is down',
    act(stage) {
      void stage.nodes[0].agent?.stop();
      return shows(stage, stage.nodes[0], 'down');
    },
    latestMs: STEP_MS,
  },
  {
    name: "a silent node's files are whole without it",
    act(stage) {
      killed(stage);
      return async () => stage.copyJobCount > 0 && (await stage.term.status()).healthy;
    },
    soonestMs: graceMs - 2000,
    latestMs: graceMs + 3000,
  },
  {
    name: 'a node that restarts is ready',
    async act(stage) {
      const node = killed(stage);
      await stage.pass(5000);
      node.start();
      return () => node.agent?.isReady === true;
    },
    latestMs: heartbeatMs,
  },
  {
    name: 'a node that moves to another address is called there, and no file is copied',
    act(stage) {
      const moved = new SimulatedNode(stage.world, 'node-moved', '');
      moved.kill();
      moved.disk = killed(stage).disk;
      moved.start();
      const addressOf = (): string | undefined => stage.term.catalog.state.members.get(moved.id ?? '')?.address;
      return async () => addressOf() === moved.address && (await isAtRest(stage)()) && stage.copyJobCount === 0;
    },
    latestMs: 1000,
  },
  {
    name: 'a new node has its share',
    act(stage) {
      const { disk } = new SimulatedNode(stage.world, 'node-new', '');
      return async () => disk.files.size > 0 && (await isAtRest(stage)());
    },
    latestMs: 1000 + REPAIR_MS,
  },
  {
    name: 'a wiped node is replaced',
    act(stage) {
      const [node] = stage.nodes;
      node.wipe();
      node.start();
      return isAtRest(stage);
    },
    latestMs: downMs + 1000 + REPAIR_MS,
  },
  {
    name: 'a drain returns',
    act(stage) {
      let isOver = false;
      void stage.term.drain(stage.nodes[0].address).then(() => (isOver = true));
      return () => isOver;
    },
    latestMs: REPAIR_MS,
  },
  {
    name: 'missing files are found and copied back',
    act(stage) {
      stage.nodes[0].disk.files.clear();
      return isAtRest(stage);
    },
    latestMs: idleSweepMs + 2000,
  },
  {
    name: 'a file that a read finds damaged is mended',
    act(stage) {
      const [{ id, disk }] = stage.nodes;
      const [file] = disk.files.keys();
      disk.files.set(file, false);
      stage.term.reportDamage(id as string, file);
      return () => disk.files.get(file) === true;
    },
    latestMs: 1000,
  },
  {
    name: 'a damaged file whose node cannot take it back goes to the next',
    act(stage) {
      const [{ id, disk }, ...others] = stage.nodes;
      const [file] = disk.files.keys();
      disk.files.set(file, false);
      disk.failureRate = 1;
      stage.term.reportDamage(id as string, file);
      return () => others.filter((node) => node.disk.files.get(file)).length === 2;
    },
    latestMs: backoffMs + 1500,
  },
  {
    name: 'a file that never committed is collected',
    act({ nodes: [{ disk }] }) {
      disk.files.set('orphan', true);
      return () => !disk.files.has('orphan');
    },
    latestMs: idleSweepMs + 1000 + SLOW_DELETION_MS,
  },
  {
    name: 'a wiped Redis has the catalog again, from the same leader',
    act(stage) {
      const { term, world } = stage;
      world.redis.restore(EMPTY_REDIS);
      return () => world.redis.save().catalog !== null && stage.term === term;
    },
    latestMs: 2 * tickMs,
  },
  {
    name: 'a leader that is told to stop has handed over, sooner than its lease would lapse',
    act(stage) {
      const { leader } = stage;
      void leader.candidate.stop().then(() => leader.kill());
      return () => stage.heads.some((head) => head !== leader && head.term?.isEstablished);
    },
    latestMs: 2000,
  },
];

test.each(CLAIMS)('$name within $latestMs ms', async ({ act, soonestMs = 0, latestMs }) => {
  for (let seed = 0; seed < SEEDS; seed++) {
    const stage = await new Stage(4, 2, undefined, seed).fill(50);
    const { scheduler } = stage.world;
    // At a different point of every timer's period.
    await stage.pass(3000 + seed * 871);
    const hasFollowed = await act(stage);
    const startMs = scheduler.nowMs;
    while (!(await hasFollowed()) && scheduler.nowMs - startMs <= latestMs) await stage.pass(STEP_MS);
    expect(scheduler.nowMs - startMs, `seed ${seed}`).toBeLessThanOrEqual(latestMs);
    expect(scheduler.nowMs - startMs, `seed ${seed}`).toBeGreaterThanOrEqual(soonestMs);
  }
});
