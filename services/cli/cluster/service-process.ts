import { packagePath } from '../../../packages/core/index.ts';
import { Child } from './child.ts';

export type ServiceName = 'head' | 'node' | 'worker';

export interface ServiceLaunch {
  readonly service: ServiceName;
  /** For messages. */
  readonly name: string;
  readonly args: readonly string[];
  readonly env: NodeJS.ProcessEnv;
  onLine?(line: string): void;
}

const READY = /^slicebase \w+ ready: /;

/** What a service prints once it listens, with any port that it picked. */
export function readyLine(service: string, facts: Readonly<Record<string, string>>): string {
  const pairs = Object.entries(facts).map(([name, value]) => `${name}=${value}`);
  return `slicebase ${service} ready: ${pairs.join(' ')}\n`;
}

export function isReadyLine(line: string): boolean {
  return READY.test(line);
}

export function readyFacts(line: string): Record<string, string> {
  return Object.fromEntries(Array.from(line.matchAll(/(\w+)=(\S+)/g), ([, name, value]) => [name, value]));
}

export function launchService({ service, name, args, env, onLine }: ServiceLaunch): Child {
  const all = [packagePath('bin/slicebase.js'), service, ...args];
  return new Child({ name, command: process.execPath, args: all, env, ready: READY, onLine });
}
