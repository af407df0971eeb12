import {
  DEFAULT_TUNING,
  type Environment,
  type Network,
  type Registry,
  type Tuning,
} from '../../packages/coordination/index.ts';
import type { Logger } from '../../packages/telemetry/index.ts';
import { Checker } from './checker.ts';
import { Dice } from './dice.ts';
import { FakeNetwork } from './fake-network.ts';
import { FakeRedis } from './fake-redis.ts';
import { Process, Scheduler } from './scheduler.ts';
import type { SimulatedHead } from './simulated-head.ts';
import type { SimulatedNode } from './simulated-node.ts';

/** Shorter than in production, so that a run of half a minute sees nodes leave, scrubs and snapshots. */
const TUNING: Tuning = {
  ...DEFAULT_TUNING,
  downMs: 1500,
  graceMs: 4000,
  leaderLeaseMs: 1500,
  callMs: 1500,
  transferMs: 4000,
  backoffMs: 1000,
  busySweepMs: 1000,
  idleSweepMs: 3000,
  scrubMs: 5000,
  compactBytes: 4000,
  pointsPerNode: 8,
};

/** A planted bug: it changes what the production code is given, and never the code. */
export type Tampering = (environment: Environment) => Environment;

/** Everything outside the processes: time, chance, the network, Redis, and the one who keeps score. */
export class World {
  readonly tuning = TUNING;
  readonly scheduler = new Scheduler();
  readonly dice: Dice;
  readonly network: FakeNetwork;
  readonly redis = new FakeRedis(() => this.scheduler.nowMs);
  redisProcess = new Process('redis', this.scheduler);
  readonly checker = new Checker((text) => this.note(text));
  /** By address, which is also the name of its processes. */
  readonly nodes = new Map<string, SimulatedNode>();
  readonly heads = new Map<string, SimulatedHead>();
  readonly timeline: string[] = [];
  readonly counts = new Map<string, number>();

  constructor(
    seed: number,
    readonly replicas: number,
    readonly zones: readonly string[],
    private readonly tamper: Tampering = (environment) => environment,
  ) {
    this.dice = new Dice(seed);
    this.network = new FakeNetwork(this.dice);
  }

  note(text: string): void {
    this.timeline.push(`${(this.scheduler.nowMs / 1000).toFixed(3).padStart(8)}  ${text}`);
  }

  count(what: string): void {
    this.counts.set(what, (this.counts.get(what) ?? 0) + 1);
  }

  /** Its clock starts anywhere, and runs up to 3% fast or slow. */
  spawn(name: string): Process {
    return new Process(name, this.scheduler, 0.97 + this.dice.fraction() * 0.06, this.dice.between(0, 1e6));
  }

  environment(process: Process): Environment {
    const write = (fields: object, message: string): void =>
      this.note(`${process.name}: ${message} ${JSON.stringify(fields)}`);
    const log: Logger = { debug: () => undefined, info: write, warn: write, error: write };
    const seams = { clock: process, network: this.networkOf(process), registry: this.registryOf(process) };
    return this.tamper({ ...seams, tuning: this.tuning, log, newId: () => this.dice.id() });
  }

  private networkOf(from: Process): Network {
    return {
      call: (address, method, request, timeoutMs) => {
        const node = this.nodes.get(address);
        const control = node?.agent?.control;
        if (!control) return this.network.call(from, undefined, timeoutMs, () => undefined as never);
        return this.network.call(from, node.process, timeoutMs, () => control[method](request));
      },
      heartbeat: (address, heartbeat, timeoutMs) => {
        const { process, candidate } = this.heads.get(address) as SimulatedHead;
        return this.network.call(from, process, timeoutMs, () => candidate.hear(heartbeat));
      },
    };
  }

  private registryOf(from: Process): Registry {
    const { redis } = this;
    const remote = <T>(command: () => Promise<T>): Promise<T> =>
      this.network.call(from, this.redisProcess, this.tuning.callMs, command);
    return {
      observe: () => remote(() => redis.observe()),
      claim: (leader, leaseMs) => remote(() => redis.claim(leader, leaseMs)),
      hold: (leader, leaseMs) => remote(() => redis.hold(leader, leaseMs)),
      release: (leader) => remote(() => redis.release(leader)),
      publish: (leader, records) => remote(() => redis.publish(leader, records)),
      load: () => remote(() => redis.load()),
      announce: (node, forMs) => remote(() => redis.announce(node, forMs)),
      announced: () => remote(() => redis.announced()),
    };
  }
}
