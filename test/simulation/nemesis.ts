import type { CatalogState } from '../../packages/catalog/index.ts';
import { EMPTY_REDIS, type RedisContents } from './fake-redis.ts';
import { isBlank, unrepaired } from './inspection.ts';
import type { SimulatedHead } from './simulated-head.ts';
import { SimulatedNode } from './simulated-node.ts';
import type { Workload } from './workload.ts';
import type { World } from './world.ts';

/** Returns what it did, or nothing if it may not just now. */
type Fault = () => string | undefined;

/**
 * Injects faults. Any number of passing ones may overlap. It keeps to the assumptions in docs/cluster.md: at most r - 1
 * copies are destroyed before they are repaired, Redis keeps its data once a node has been replaced, and an empty Redis
 * does not meet enough blank nodes for a new cluster.
 */
export class Nemesis {
  private readonly cures = new Set<() => void>();
  private readonly backups: RedisContents[] = [];
  private destroyedCount = 0;
  private destroyedAtMs = -1;
  private removedCount = 0;
  private lastState: CatalogState | undefined;
  private hasReplacedNode = false;
  private readonly faults: readonly (readonly [string, Fault])[];

  constructor(
    private readonly world: World,
    private readonly workload: Workload,
  ) {
    const all = Object.entries<Fault>({
      'node killed': () => this.killNodes([this.anyNode()], false),
      'node stopped': () => this.stop(this.anyNode()),
      'power lost': () =>
        this.killNodes(
          [...world.nodes.values()].filter(() => world.dice.chance(0.5)),
          true,
        ),
      'head killed': () => this.kill(this.anyHead()),
      'head stopped': () => this.stop(this.anyHead()),
      'node paused': () => this.pause(this.anyNode()),
      'head paused': () => this.pause(this.anyHead()),
      partition: () => this.partition(),
      'bad network': () => this.degradeNetwork(),
      'Redis restarted': () => this.restartRedis(world.redis.save()),
      'Redis wiped': () => this.loseRedis(EMPTY_REDIS),
      'Redis rolled back': () => this.loseRedis(world.dice.pick(this.backups)),
      'failing disk': () => this.failDisk(),
      'folder wiped': () =>
        this.couldFound(world.redis.save(), 1) ? undefined : this.destroy((node) => this.wipe(node)),
      'node lost': () => (this.maySpareNode() ? this.destroy((node) => this.lose(node)) : undefined),
      'files damaged': () => this.destroy((node) => this.damageFiles(node)),
      'ledger damaged': () => this.destroy((node) => this.damageLedger(node)),
      join: () => (this.couldFound(world.redis.save(), 1) ? undefined : this.join()),
      drain: () => this.drain(),
    });
    // Each run leaves out a share of the kinds, so that the others meet more often.
    const chosen = all.filter(() => world.dice.chance(0.6));
    this.faults = chosen.length > 0 ? chosen : all;
  }

  watch(): void {
    const { newest } = this.world.checker;
    const kept = [...(this.lastState?.members.keys() ?? [])].filter((id) => newest?.members.has(id));
    this.hasReplacedNode ||= this.lastState !== undefined && kept.length < this.world.replicas;
    this.lastState = newest;
    this.backups.push(this.world.redis.save());
  }

  strike(): void {
    const [kind, fault] = this.world.dice.pick(this.faults);
    const detail = fault();
    if (detail === undefined) return;
    this.world.note(`FAULT ${kind}: ${detail}`);
    this.world.count(`fault: ${kind}`);
  }

  healAll(): void {
    for (const cure of this.cures) cure();
    for (const machine of [...this.world.nodes.values(), ...this.world.heads.values()]) this.revive(machine);
    this.world.note('all faults end');
  }

  /** As often brief as longer than the grace period. */
  private later(cure: () => void): string {
    const { dice, scheduler } = this.world;
    const delayMs = dice.chance(0.5) ? dice.between(1, 2000) : dice.between(2000, 9000);
    const once = (): void => {
      if (this.cures.delete(once)) cure();
    };
    this.cures.add(once);
    scheduler.after(delayMs, once);
    return `for ${delayMs} ms`;
  }

  /** In a large cluster, as often as not one that holds the catalog. */
  private anyNode(): SimulatedNode {
    const { dice, nodes } = this.world;
    const all = [...nodes.values()].filter((node) => !node.isLost);
    const keepers = all.filter(({ disk }) => (disk.control.ledger.durable?.length ?? 0) > 100);
    return dice.pick(keepers.length > 0 && dice.chance(0.5) ? keepers : all);
  }

  private anyHead(): SimulatedHead {
    const heads = [...this.world.heads.values()];
    return (this.world.dice.chance(0.7) && heads.find(({ term }) => term)) || this.world.dice.pick(heads);
  }

  private revive(machine: SimulatedNode | SimulatedHead): void {
    if (!machine.process.isAlive && !(machine instanceof SimulatedNode && machine.isLost)) machine.start();
  }

  private kill(machine: SimulatedNode | SimulatedHead): string {
    machine.kill();
    return `${machine.address} ${this.later(() => this.revive(machine))}`;
  }

  private stop(machine: SimulatedNode | SimulatedHead): string | undefined {
    const { process } = machine;
    const program = machine instanceof SimulatedNode ? machine.agent : machine.candidate;
    if (!process.isAlive || !program) return undefined;
    process.after(0, () => void program.stop().then(() => this.kill(machine)));
    return machine.address;
  }

  private killNodes(nodes: readonly SimulatedNode[], losesPower: boolean): string {
    if (losesPower) for (const { disk } of nodes) disk.losePower();
    return nodes
      .map((node) => this.kill(node))
      .slice(0, 8)
      .join(', ');
  }

  private pause({ process }: SimulatedNode | SimulatedHead): string {
    const pauseMs = this.world.dice.between(200, 7000);
    process.pausedUntilMs = this.world.scheduler.nowMs + pauseMs;
    return `${process.name} for ${pauseMs} ms`;
  }

  private partition(): string {
    const { dice, network, nodes, heads } = this.world;
    const share = dice.pick([0, 0.2, 0.5]);
    const side = new Set([...nodes.keys(), ...heads.keys(), 'redis', 'worker'].filter(() => dice.chance(share)));
    side.add(dice.pick([this.anyHead(), this.anyNode()]).address);
    const way = dice.pick(['both ways', 'both ways', 'outwards', 'inwards']);
    const blocks = (from: string, to: string): boolean =>
      side.has(from) !== side.has(to) && way !== (side.has(from) ? 'inwards' : 'outwards');
    network.cuts.add(blocks);
    return `${[...side].slice(0, 12).join(' ')} cut off ${way} ${this.later(() => network.cuts.delete(blocks))}`;
  }

  private degradeNetwork(): string {
    const { network, dice } = this.world;
    Object.assign(network, { lossRate: dice.fraction() * 0.1, lagRate: dice.fraction() * 0.2 });
    return this.later(() => Object.assign(network, { lossRate: 0, lagRate: 0 }));
  }

  private restartRedis(contents: RedisContents): string {
    const { world } = this;
    world.redisProcess.isAlive = false;
    world.redis.restore(contents);
    return this.later(() => {
      if (!world.redisProcess.isAlive) world.redisProcess = world.spawn('redis');
    });
  }

  private loseRedis(contents: RedisContents): string | undefined {
    this.watch();
    if (this.hasReplacedNode || this.couldFound(contents, 0)) return undefined;
    if (this.world.dice.chance(0.5)) return this.restartRedis(contents);
    this.world.redis.restore(contents);
    return 'while running';
  }

  private failDisk(): string {
    const { disk, address } = this.anyNode();
    disk.failureRate = this.world.dice.pick([0.3, 1]);
    return `${address} ${this.later(() => Object.assign(disk, { failureRate: 0 }))}`;
  }

  private destroy(harm: (node: SimulatedNode) => string): string | undefined {
    const { world, workload } = this;
    const isOld = ({ atMs, process }: { atMs: number; process: { isAlive: boolean } }): boolean =>
      process.isAlive && atMs <= this.destroyedAtMs;
    const isQuiet = workload.acknowledgedFromMs > this.destroyedAtMs && ![...workload.writing].some(isOld);
    const { newest, steadyCount } = world.checker;
    if (isQuiet && newest && steadyCount > 1 && !unrepaired(world, newest)) this.destroyedCount = 0;
    if (this.destroyedCount >= world.replicas - 1) return undefined;
    this.destroyedCount++;
    this.destroyedAtMs = world.scheduler.nowMs;
    return harm(this.anyNode());
  }

  private wipe(node: SimulatedNode): string {
    node.wipe();
    return this.kill(node);
  }

  private lose(node: SimulatedNode): string {
    node.wipe();
    node.isLost = true;
    this.removedCount++;
    return node.address;
  }

  private damageFiles({ disk, address }: SimulatedNode): string {
    const { dice } = this.world;
    for (const file of [...disk.files.keys()].filter(() => dice.chance(0.5))) {
      if (dice.chance(0.5)) disk.files.delete(file);
      else disk.files.set(file, false);
    }
    return address;
  }

  private damageLedger(node: SimulatedNode): string {
    node.disk.damageLedger();
    return this.world.dice.chance(0.5) ? this.kill(node) : node.address;
  }

  private couldFound({ catalog }: RedisContents, moreBlankNodes: number): boolean {
    const blank = [...this.world.nodes.values()].filter((node) => !node.isLost && isBlank(node));
    return catalog === null && blank.length + moreBlankNodes >= this.world.replicas;
  }

  private maySpareNode(): boolean {
    return this.world.nodes.size - this.removedCount > this.world.replicas;
  }

  private join(): string {
    const { world } = this;
    return new SimulatedNode(world, `node-${world.nodes.size}`, world.dice.pick(world.zones)).address;
  }

  private drain(): string | undefined {
    const head = this.anyHead();
    const { address } = this.anyNode();
    if (!head.term || !this.maySpareNode()) return undefined;
    this.removedCount++;
    head.process.after(0, () => void head.term?.drain(address).catch(() => undefined));
    return address;
  }
}
