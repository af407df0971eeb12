import { Worker } from 'node:worker_threads';
import { packagePath } from '../core/index.ts';

/** Named here so that a command can start one before it has loaded the engine. */
export const TASK_THREAD_SCRIPT = packagePath('dist/bundles/index-node/task-thread.js');

/** By script. Each waits for its `ThreadStart`. */
const early = new Map<string, Worker>();

/** Has a thread load its script meanwhile. The next `Thread` of that script takes it over. */
export function startEarly(script: string): void {
  const worker = spawn(script);
  // If it cannot start, the `Thread` starts another, and reports why.
  const forget = (): unknown => early.get(script) === worker && early.delete(script);
  early.set(script, worker.on('error', forget).on('exit', forget));
  worker.unref();
}

export function spawn(script: string): Worker {
  // The host program's flags, such as --input-type or a loader, are not meant for our script.
  const worker = early.get(script) ?? new Worker(script, { execArgv: [], resourceLimits: { stackSizeMb: 8 } });
  early.delete(script);
  return worker;
}
