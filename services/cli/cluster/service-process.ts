import { once } from 'node:events';
import { packagePath } from '../../../packages/core/index.ts';
import { Child } from './child.ts';

export type ServiceName = 'head' | 'node' | 'worker' | 'cluster' | 'serve';

export interface ServiceLaunch {
  readonly service: ServiceName;
  /** For messages. */
  readonly name: string;
  readonly args: readonly string[];
  readonly env: NodeJS.ProcessEnv;
  /** By default, the `slicebase` command. */
  readonly script?: string;
  onLine?(line: string): void;
}

const READY = /^slicebase \w+ ready: /;

/** Says where a server listens, with any port that it picked, and returns when it is told to stop. */
export async function serveUntil(signal: AbortSignal, name: string, facts: Record<string, string>): Promise<void> {
  const pairs = Object.entries(facts).map(([fact, value]) => `${fact}=${value}`);
  // Not `print`: a server goes on serving whether or not anyone reads this.
  process.stdout.write(`slicebase ${name} ready: ${pairs.join(' ')}\n`);
  if (!signal.aborted) await once(signal, 'abort');
}

export function isReadyLine(line: string): boolean {
  return READY.test(line);
}

export function readyFacts(line: string): Record<string, string> {
  return Object.fromEntries(Array.from(line.matchAll(/(\w+)=(\S+)/g), ([, name, value]) => [name, value]));
}

export function launchService({ service, name, args, env, script, onLine }: ServiceLaunch): Child {
  const all = [script ?? packagePath('bin/slicebase.js'), service, ...args];
  return new Child({ name, command: process.execPath, args: all, env, ready: READY, onLine });
}
