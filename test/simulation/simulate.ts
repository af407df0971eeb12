import { Dice } from './dice.ts';
import { unrest } from './inspection.ts';
import { Nemesis } from './nemesis.ts';
import { SimulatedHead } from './simulated-head.ts';
import { SimulatedNode } from './simulated-node.ts';
import { Workload } from './workload.ts';
import { type Tampering, World } from './world.ts';

const STEP_MS = 250;
const FAULTY_MS = 25_000;
/** How long the cluster has to come to rest, once it is left alone. */
const SETTLE_MS = 90_000;

export interface Scenario {
  readonly seed: number;
  /** By default the seed picks a few. */
  readonly nodeCount?: number;
  readonly tamper?: Tampering;
}

export interface Outcome {
  readonly violations: readonly string[];
  readonly timeline: readonly string[];
  /** Of operations and faults, by kind. */
  readonly counts: ReadonlyMap<string, number>;
}

function buildWorld({ seed, nodeCount, tamper }: Scenario): World {
  const dice = new Dice(~seed);
  const zones = dice.pick([[''], ['a', 'b'], ['a', 'b', 'c']]);
  const world = new World(seed, dice.pick([1, 2, 2, 2, 2, 3, 3]), zones, tamper);
  const nodes = nodeCount ?? world.replicas + dice.between(0, 4);
  const heads = dice.pick([1, 2, 2, 3]);
  for (let index = 0; index < nodes; index++) new SimulatedNode(world, `node-${index}`, dice.pick(zones));
  for (let index = 0; index < heads; index++) new SimulatedHead(world, `head-${index}`);
  world.note(`seed ${seed}: ${nodes} nodes, ${heads} heads, ${world.replicas} replicas`);
  return world;
}

/** Runs until the cluster is at rest, which it must reach. */
export async function settle(world: World): Promise<void> {
  const untilMs = world.scheduler.nowMs + SETTLE_MS;
  while (world.checker.violations.length === 0) {
    await world.scheduler.run(1000);
    const reason = await unrest(world);
    if (reason === undefined) return;
    if (world.scheduler.nowMs > untilMs) world.checker.fail(`no convergence: ${reason}`);
  }
}

/** Founds a cluster, works it under faults, ends the faults, and requires it to mend itself and take a write. */
export async function simulate(scenario: Scenario): Promise<Outcome> {
  const world = buildWorld(scenario);
  const { dice, scheduler, checker } = world;
  const workload = new Workload(world, Math.max(12, world.nodes.size));
  const nemesis = new Nemesis(world, workload);
  await settle(world);

  const faultRate = dice.pick([0.05, 0.15, 0.3]);
  for (let elapsedMs = 0; elapsedMs < FAULTY_MS && checker.violations.length === 0; elapsedMs += STEP_MS) {
    workload.step();
    nemesis.watch();
    // Often while the writes just sent are between their steps.
    if (dice.chance(faultRate)) scheduler.after(dice.fraction() * dice.pick([100, STEP_MS]), () => nemesis.strike());
    await scheduler.run(STEP_MS);
  }
  nemesis.healAll();
  await settle(world);

  const leader = (): SimulatedHead[] => [...world.heads.values()].filter(({ term }) => term);
  const endedAtMs = scheduler.nowMs;
  while (workload.acknowledgedFromMs < endedAtMs && checker.violations.length === 0) {
    for (const head of leader()) head.process.after(0, () => void workload.write(head));
    await scheduler.run(STEP_MS);
    if (scheduler.nowMs > endedAtMs + SETTLE_MS) checker.fail('no convergence: the last write was never acknowledged');
  }
  return { violations: checker.violations, timeline: world.timeline, counts: world.counts };
}
