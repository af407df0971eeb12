import { mkdirSync, unlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Redis } from 'ioredis';
import type { CatalogState } from '../../../packages/catalog/index.ts';
import { replay } from '../../../packages/coordination/commit/checkpoint.ts';
import { RedisRegistry } from '../../../packages/coordination/redis/redis-registry.ts';
import { packagePath } from '../../../packages/core/index.ts';
import { connectRedis } from '../../../packages/jobs/index.ts';
import { RemoteDatabase, type RemoteOptions } from '../../../packages/rpc/index.ts';
import { TestCluster } from '../../support/cluster.ts';
import type { Flags, TestProcess } from '../../support/test-process.ts';
import type { History } from '../check/history.ts';
import { Network } from './network.ts';

export type Service = 'head' | 'node' | 'worker';

export interface Shape {
  readonly replicas: number;
  readonly nodes: number;
  readonly workers: number;
}

const HEADS = 2;
/** Short, so that a pause or a partition can outlast the grace period, and the scrub comes round within a run. */
const HEAD_FLAGS = { grace: 8, scrub: 5 };
const SABOTEUR = pathToFileURL(packagePath('test/chaos/stage/saboteur.js'));
const UNBUNDLED = packagePath('test/chaos/stage/unbundled.js');

/** A real cluster in which every connection passes a proxy, and every process carries the saboteur. */
export class Stage {
  readonly network = new Network();
  /** Nodes that have been drained and stopped. */
  readonly retired = new Set<TestProcess>();
  /** Processes that may be dead just now. */
  private readonly excused = new Set<TestProcess>();
  private readonly clients: RemoteDatabase[] = [];
  private readonly watcher = setInterval(() => this.noticeDeaths(), 200);
  private readonly switches: string;
  private redisUrl = '';
  private redis!: Redis;
  /** The harness's own client, whose connections no fault touches. */
  operator!: RemoteDatabase;

  static async open(shape: Shape, history: History): Promise<Stage> {
    const stage = new Stage(await TestCluster.start({ nodes: 0, heads: 0, workers: 0 }), shape, history);
    await stage.populate().catch(async (error: unknown) => {
      await stage.close();
      throw error;
    });
    return stage;
  }

  private constructor(
    readonly cluster: TestCluster,
    readonly shape: Shape,
    readonly history: History,
  ) {
    this.switches = join(cluster.folder, 'switches');
    mkdirSync(this.switches);
  }

  /** Those that have started and are not retired, whether or not they run just now. */
  processes(service?: Service): TestProcess[] {
    const all = service ? this.cluster[`${service}s`] : this.everyProcess();
    return all.filter((process) => process.http !== '' && !this.retired.has(process));
  }

  everyProcess(): TestProcess[] {
    return [...this.cluster.heads, ...this.cluster.nodes, ...this.cluster.workers];
  }

  /** Starts `count` more processes of a kind, side by side. Calls for one kind must not overlap. */
  async add(service: Service, count: number): Promise<void> {
    const group = this.cluster[`${service}s`];
    const starts: (() => Promise<TestProcess>)[] = [];
    for (let index = group.length; index < group.length + count; index++) {
      const name = `${service}-${index + 1}`;
      const advertise = service === 'worker' ? undefined : await this.network.proxy(name, () => portOf(group[index]));
      starts.push(() => this.launch(service, name, { redis: this.redisUrl, advertise }));
    }
    await Promise.all(starts.map((start) => start()));
  }

  /** A client that the network knows as `caller`. */
  async connect(caller: string, heads: readonly TestProcess[], options?: RemoteOptions): Promise<RemoteDatabase> {
    const addresses = await Promise.all(heads.map((head) => this.network.proxy(head.name, () => portOf(head), caller)));
    const client = new RemoteDatabase(addresses, options);
    this.clients.push(client);
    return client;
  }

  /** Lets the process die during `body`, and then starts it again if it has. */
  async mortal(process: TestProcess, body: () => Promise<unknown>): Promise<void> {
    this.excused.add(process);
    await body();
    if (this.retired.has(process)) return;
    if (!process.isRunning) await process.start();
    this.excused.delete(process);
  }

  switchOn({ name }: TestProcess, what: string): void {
    writeFileSync(join(this.switches, `${name} ${what}`), '');
  }

  /** False if the process got there first, which it does when it crashes. */
  switchOff({ name }: TestProcess, what: string): boolean {
    try {
      unlinkSync(join(this.switches, `${name} ${what}`));
      return true;
    } catch {
      return false;
    }
  }

  /** The head that last claimed the lead, if Redis can say. */
  async leader(): Promise<TestProcess | undefined> {
    const seen = await this.registry.observe().catch(() => undefined);
    return this.cluster.heads.find(({ flags }) => flags.advertise === seen?.leader?.address);
  }

  /** Redis's copy, which may be behind. */
  async catalog(): Promise<CatalogState> {
    const records = await this.registry.load();
    if (!records) throw new Error('Redis holds no catalog');
    return replay(records).state;
  }

  async close(): Promise<void> {
    clearInterval(this.watcher);
    this.redis?.disconnect();
    await Promise.all(this.clients.map((client) => client.close()));
    await this.cluster.stop();
    this.network.close();
  }

  private get registry(): RedisRegistry {
    return new RedisRegistry(this.redis, 'its proxy');
  }

  private async populate(): Promise<void> {
    const { redis, heads } = this.cluster;
    const redisPort = (): number | undefined => (redis.isRunning ? redis.port : undefined);
    this.redisUrl = `redis://${await this.network.proxy('redis', redisPort)}`;
    this.redis = await connectRedis(`redis://${await this.network.proxy('redis', redisPort, 'operator')}`);
    const { nodes, workers } = this.shape;
    await Promise.all([this.add('node', nodes), this.add('head', HEADS), this.add('worker', workers)]);
    this.operator = await this.connect('operator', heads);
  }

  private launch(service: Service, name: string, flags: Flags): Promise<TestProcess> {
    const env = { NODE_OPTIONS: `--import=${SABOTEUR}`, CHAOS_NAME: name, CHAOS_SWITCHES: this.switches };
    if (service === 'node') return this.cluster.addNode({ env, script: UNBUNDLED, flags });
    if (service === 'worker') return this.cluster.addWorker({ env, script: UNBUNDLED, flags });
    return this.cluster.addHead({
      env,
      script: UNBUNDLED,
      flags: { ...flags, ...HEAD_FLAGS, replicas: this.shape.replicas },
    });
  }

  private noticeDeaths(): void {
    for (const process of this.processes()) {
      if (process.isRunning || this.excused.has(process)) continue;
      this.excused.add(process);
      this.history.report(`death: ${process.name} ended unasked, after:\n${process.log.slice(-15).join('\n')}`);
    }
  }
}

function portOf(process: TestProcess | undefined): number | undefined {
  return process?.isRunning && process.address !== '' ? Number(process.address.split(':')[1]) : undefined;
}
