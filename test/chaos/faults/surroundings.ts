/** Faults in what the processes depend on: the network, Redis and their disks. None of them destroys a copy. */
import type { Flow, Rule } from '../stage/network.ts';
import type { Injection, Scene } from './scene.ts';

function partiesOf({ stage }: Scene): string[] {
  return ['redis', 'clients', ...stage.processes().map(({ name }) => name)];
}

/** The leader is the likeliest. */
async function pickParty(scene: Scene): Promise<string> {
  const [party, prefersLeader] = [scene.dice.pick(partiesOf(scene)), scene.dice.chance(0.4)];
  return (prefersLeader ? (await scene.stage.leader())?.name : undefined) ?? party;
}

/** Sets one party against all the others, or against some of them. */
function disturb(kind: string, delayMs: (flow: Flow, party: string, scene: Scene) => number): Injection {
  return async (scene) => {
    const { dice, stage } = scene;
    const party = await pickParty(scene);
    const share = dice.pick([0.5, 1]);
    const others = partiesOf(scene).filter((other) => other !== party && dice.chance(share));
    const isBetween = ({ from, to }: Flow): boolean =>
      (from === party && others.includes(to)) || (to === party && others.includes(from));
    const rule: Rule = (flow) => (isBetween(flow) ? delayMs(flow, party, scene) : 0);
    await stage.history.during(kind, `${party} against ${others.join(', ')}`, () =>
      stage.network.imposing(rule, () => scene.wait(1000, 10_000)),
    );
  };
}

const heldIf = (isHeld: boolean): number => (isHeld ? Infinity : 0);

const delay: Injection = (scene) => {
  const delayMs = scene.dice.pick([20, 200, 1000]);
  return disturb('delay', () => delayMs)(scene);
};

const cutStreams: Injection = async (scene) => {
  const { dice, stage } = scene;
  const party = await pickParty(scene);
  await stage.history.during('cut streams', party, async () => {
    for (let round = 0; round < 8; round++) {
      stage.network.cut(party, () => dice.between(1, dice.pick([200, 2000, 200_000])));
      await scene.wait(200, 800);
    }
  });
};

/** Redis comes back with whatever it last saved. */
async function bounceRedis(scene: Scene): Promise<void> {
  const { redis } = scene.stage.cluster;
  await redis.kill();
  await scene.wait(0, 3000);
  await redis.start();
}

const restartRedis: Injection = (scene) =>
  scene.stage.history.during('Redis restarted', 'from a fresh snapshot', async () => {
    await scene.stage.cluster.redis.save();
    await bounceRedis(scene);
  });

export const wipeRedis: Injection = (scene) =>
  scene.stage.history.during('Redis wiped', 'and restarted', async () => {
    await scene.stage.cluster.redis.forgetSave();
    await bounceRedis(scene);
  });

const flushRedis: Injection = ({ stage }) =>
  stage.history.during('Redis wiped', 'as it runs', () => stage.cluster.redis.command('FLUSHALL'));

const rollRedisBack: Injection = async (scene) => {
  await scene.stage.cluster.redis.save();
  await scene.wait(2000, 10_000);
  await scene.stage.history.during('Redis rolled back', 'to an older snapshot', () => bounceRedis(scene));
};

function failDisk(kind: string): Injection {
  return (scene) =>
    scene.strike(kind, 'node', async (node) => {
      scene.stage.switchOn(node, kind);
      await scene.wait(2000, 8000);
      scene.stage.switchOff(node, kind);
    });
}

export const SURROUNDING_FAULTS: readonly Injection[] = [
  disturb('partition', () => Infinity),
  disturb('partition', () => Infinity),
  disturb('one-way partition: cannot send', ({ from }, party) => heldIf(from === party)),
  disturb('one-way partition: cannot receive', ({ to }, party) => heldIf(to === party)),
  disturb('one-way partition: cannot call', ({ caller }, party) => heldIf(caller === party)),
  disturb('one-way partition: cannot be called', ({ caller }, party) => heldIf(caller !== party)),
  delay,
  cutStreams,
  cutStreams,
  restartRedis,
  wipeRedis,
  flushRedis,
  rollRedisBack,
  failDisk('full disk'),
  failDisk('failed fsync'),
];
