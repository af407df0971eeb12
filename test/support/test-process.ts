import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import type { Child } from '../../services/cli/cluster/child.ts';
import { type RedisServerOptions, startRedisServer } from '../../services/cli/cluster/redis-server.ts';
import { launchService, readyFacts, type ServiceName } from '../../services/cli/cluster/service-process.ts';
import { reservePort } from './reserve-port.ts';

const KEPT_LINES = 5000;

/** A real process that can be killed, paused and started again. It never outlives the tests. */
abstract class Controlled {
  protected child: Child | undefined;

  abstract start(): Promise<this>;

  get pid(): number | undefined {
    return this.child?.pid;
  }

  get isRunning(): boolean {
    return this.child?.isRunning ?? false;
  }

  /** kill -9. */
  async kill(): Promise<void> {
    await this.child?.stop('SIGKILL');
  }

  /** SIGTERM. Gives the exit code. */
  async terminate(): Promise<number | string | undefined> {
    return this.child?.stop();
  }

  async restart(): Promise<this> {
    await this.kill();
    return this.start();
  }

  pause(): void {
    this.child?.signal('SIGSTOP');
  }

  resume(): void {
    this.child?.signal('SIGCONT');
  }
}

/** By the flag's name without its dashes. `true` is a switch. */
export type Flags = Readonly<Record<string, string | number | boolean | undefined>>;

export interface ProcessOptions {
  readonly flags?: Flags;
  readonly env?: NodeJS.ProcessEnv;
  readonly script?: string;
}

/** A `slicebase` server. Unless it is told where to listen, it gets a gRPC port that it keeps across restarts. */
export class TestProcess extends Controlled {
  /** Its latest lines of output, over all its runs. */
  readonly log: string[] = [];
  /** From its ready line. Only a node has an id, and only a head a PostgreSQL port. */
  id = '';
  address = '';
  http = '';
  pg = '';

  constructor(
    readonly service: ServiceName,
    readonly name: string,
    /** May be changed between runs. */
    public flags: Flags,
    public env: NodeJS.ProcessEnv = {},
    private readonly script?: string,
  ) {
    super();
  }

  /** A node's data folder. */
  get folder(): string {
    return String(this.flags.data);
  }

  async start(): Promise<this> {
    const { service, name, script } = this;
    if (service !== 'worker')
      this.flags = { ...this.flags, listen: this.flags.listen ?? `127.0.0.1:${await reservePort()}` };
    const args = Object.entries(this.flags).flatMap(([flag, value]) =>
      value === undefined || value === false ? [] : value === true ? [`--${flag}`] : [`--${flag}`, String(value)],
    );
    const onLine = (line: string): void => {
      if (this.log.push(line) > KEPT_LINES) this.log.shift();
    };
    this.child = launchService({ service, name, args, env: { ...process.env, ...this.env }, script, onLine });
    const { id = '', grpc = '', http = '', pg = '' } = readyFacts(await this.child.ready);
    Object.assign(this, { id, address: grpc, http, pg });
    return this;
  }

  /** Kills a node and empties its folder. */
  async wipe(): Promise<void> {
    await this.kill();
    await rm(this.folder, { recursive: true, force: true });
  }

  async isReady(): Promise<boolean> {
    return (await fetch(`http://${this.http}/readyz`)).ok;
  }
}

/** A redis-server. It comes back on the same port: empty, or as it was at the last `save`. */
export class TestRedis extends Controlled {
  url = '';
  port: number | undefined;

  constructor(private readonly options: RedisServerOptions) {
    super();
  }

  async start(): Promise<this> {
    const { child, port, url } = await startRedisServer({ ...this.options, port: this.port ?? (await reservePort()) });
    Object.assign(this, { child, port, url });
    return this;
  }

  async command(name: string, ...args: (string | number)[]): Promise<unknown> {
    const redis = new Redis(this.url, { maxRetriesPerRequest: 0 });
    return redis.call(name, ...args).finally(() => redis.disconnect());
  }

  async save(): Promise<void> {
    await this.command('SAVE');
  }

  async forgetSave(): Promise<void> {
    await rm(join(this.options.folder, 'dump.rdb'), { force: true });
  }
}
