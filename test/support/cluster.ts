import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { ClusterStatus } from '../../packages/core/index.ts';
import { RemoteDatabase, type RemoteOptions } from '../../packages/rpc/index.ts';
import { eventually } from './eventually.ts';
import { type Flags, type ProcessOptions, TestProcess, TestRedis } from './test-process.ts';

const ANY_PORT = '127.0.0.1:0';

export interface ClusterOptions {
  /** 3, 1 and 1 unless given. With no heads it starts no client and waits for nothing. */
  readonly nodes?: number;
  readonly heads?: number;
  readonly workers?: number;
  /** For every process, and then for those of each kind. */
  readonly flags?: Flags;
  readonly headFlags?: Flags;
  readonly nodeFlags?: Flags;
  readonly env?: NodeJS.ProcessEnv;
  readonly redisPassword?: string;
  readonly client?: RemoteOptions;
}

/** Redis, heads, index nodes and workers, as real processes on free loopback ports. They run what is in dist/. */
export class TestCluster {
  readonly heads: TestProcess[] = [];
  readonly nodes: TestProcess[] = [];
  readonly workers: TestProcess[] = [];
  readonly redis: TestRedis;
  private readonly clients: RemoteDatabase[] = [];
  private shared: RemoteDatabase | undefined;

  static async start(options: ClusterOptions = {}): Promise<TestCluster> {
    const { nodes = 3, heads = 1, workers = 1 } = options;
    const cluster = new TestCluster(await mkdtemp(join(tmpdir(), 'slicebase-cluster-')), options);
    try {
      await cluster.redis.start();
      await Promise.all([
        ...Array.from({ length: nodes }, () => cluster.addNode()),
        ...Array.from({ length: heads }, () => cluster.addHead()),
        ...Array.from({ length: workers }, () => cluster.addWorker()),
      ]);
      if (heads > 0) await cluster.untilSettled();
      return cluster;
    } catch (error) {
      await cluster.stop();
      throw error;
    }
  }

  private constructor(
    readonly folder: string,
    private readonly options: ClusterOptions,
  ) {
    this.redis = new TestRedis({ folder, password: options.redisPassword });
  }

  /** A client of all the heads that there were when it was first asked for. */
  get database(): RemoteDatabase {
    this.shared ??= this.connect(this.heads);
    return this.shared;
  }

  /** A client that is closed with the cluster. */
  connect(heads: readonly TestProcess[], options?: RemoteOptions): RemoteDatabase {
    const addresses = heads.map(({ address }) => address);
    const client = new RemoteDatabase(addresses, { ...this.options.client, ...options });
    this.clients.push(client);
    return client;
  }

  addHead(options?: ProcessOptions): Promise<TestProcess> {
    return this.add('head', this.heads, { pg: ANY_PORT, ...this.options.headFlags }, options);
  }

  addNode(options?: ProcessOptions): Promise<TestProcess> {
    const data = join(this.folder, `node-${this.nodes.length + 1}`);
    return this.add('node', this.nodes, { data, threads: 1, memory: '256MB', ...this.options.nodeFlags }, options);
  }

  addWorker(options?: ProcessOptions): Promise<TestProcess> {
    return this.add('worker', this.workers, { threads: 1 }, options);
  }

  async leader(): Promise<TestProcess> {
    return eventually(async () => {
      const { leader } = await this.database.status();
      const head = this.heads.find(({ address, flags }) => (flags.advertise ?? address) === leader);
      if (!head) throw new Error('no head leads');
      return head;
    });
  }

  /** Waits for a status that passes. A failure shows the last status, and the end of each process's log. */
  async until(passes: (status: ClusterStatus) => boolean, timeoutMs?: number): Promise<ClusterStatus> {
    const attempt = async (): Promise<ClusterStatus> => {
      const status = await this.database.status();
      if (passes(status)) return status;
      throw new Error(`the status is still ${JSON.stringify(status)}`);
    };
    return eventually(attempt, timeoutMs).catch((error: Error) => {
      const logs = this.processes().flatMap(({ name, log }) => log.slice(-12).map((line) => `${name} | ${line}`));
      throw new Error([error.message, ...logs].join('\n'));
    });
  }

  /** Waits until it is healthy with every file in its place, and just the running nodes are members. */
  untilSettled(timeoutMs?: number): Promise<ClusterStatus> {
    return this.until(({ healthy, misplaced, nodes }) => {
      const running = this.nodes.filter(({ isRunning }) => isRunning).map(({ id }) => id);
      const areAllKnown = running.every((id) => nodes.some((node) => node.id === id));
      const areAllRight = nodes.every(({ id, state }) => state === 'gone' || (state === 'up' && running.includes(id)));
      return healthy && misplaced === 0 && areAllKnown && areAllRight;
    }, timeoutMs);
  }

  async stop(): Promise<void> {
    await Promise.all(this.clients.map((client) => client.close()));
    await Promise.all([...this.processes(), this.redis].map((process) => process.kill()));
    await rm(this.folder, { recursive: true, force: true });
  }

  private processes(): TestProcess[] {
    return [...this.heads, ...this.nodes, ...this.workers];
  }

  private add(
    service: 'head' | 'node' | 'worker',
    group: TestProcess[],
    defaults: Flags,
    { flags, env, script }: ProcessOptions = {},
  ): Promise<TestProcess> {
    const all = { redis: this.redis.url, http: ANY_PORT, ...this.options.flags, ...defaults, ...flags };
    const process = new TestProcess(
      service,
      `${service}-${group.length + 1}`,
      all,
      { ...this.options.env, ...env },
      script,
    );
    group.push(process);
    return process.start();
  }
}
