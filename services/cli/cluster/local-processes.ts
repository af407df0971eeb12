import type { Child } from './child.ts';
import { startRedisServer } from './redis-server.ts';
import { isReadyLine, launchService, readyFacts, type ServiceName } from './service-process.ts';

/** Heads first, since they need the others to finish their work. */
const STOP_ORDER = ['head', 'worker', 'node', 'redis'] as const;

type Facts = Record<string, string>;

interface Started {
  readonly service: ServiceName | 'redis';
  readonly name: string;
  readonly child: Child;
  facts?: Facts;
}

/** Flags go to a child as variables, where other users cannot read a secret. It ignores those that it does not have. */
function environmentOf(flags: object): NodeJS.ProcessEnv {
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('SLICEBASE_'));
  const given = Object.entries(flags)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => [`SLICEBASE_${name.replace(/[A-Z]/g, '_$&').toUpperCase()}`, String(value)]);
  return Object.fromEntries([...inherited, ...given]);
}

/** The children of `slicebase cluster`. Their logs go to its standard error, each line under its process's name. */
export class LocalProcesses {
  private readonly started: Started[] = [];
  private isStopping = false;

  /** Returns its URL. */
  async startRedis(folder: string, password: string | undefined): Promise<string> {
    const { child, port, url } = await startRedisServer({ folder, password });
    this.watch({ service: 'redis', name: 'redis', child, facts: { grpc: `redis://127.0.0.1:${port}` } });
    return url;
  }

  /** Gives what each said in its ready line. */
  start(service: ServiceName, count: number, flagsOf: (name: string, index: number) => object): Promise<Facts[]> {
    const startOne = async (_: unknown, index: number): Promise<Facts> => {
      const name = `${service}-${index + 1}`;
      const onLine = (line: string): void => {
        if (!isReadyLine(line)) console.error(`${name} | ${line}`);
      };
      const child = launchService({ service, name, args: [], env: environmentOf(flagsOf(name, index)), onLine });
      const started: Started = { service, name, child };
      this.watch(started);
      started.facts = readyFacts(await child.ready);
      return started.facts;
    };
    return Promise.all(Array.from({ length: count }, startOne));
  }

  /** Name, pid, address and HTTP address. */
  describe(): string[][] {
    return this.started.map(({ name, child, facts }) => [
      name,
      String(child.pid),
      facts?.grpc ?? '',
      facts?.http ?? '',
    ]);
  }

  async stop(): Promise<void> {
    this.isStopping = true;
    for (const kind of STOP_ORDER) {
      await Promise.all(this.started.filter(({ service }) => service === kind).map(({ child }) => child.stop()));
    }
  }

  private watch(started: Started): void {
    this.started.push(started);
    void started.child.exited.then((how) => {
      if (started.facts && !this.isStopping) console.error(`${started.name} has ended (${how}).`);
    });
  }
}
