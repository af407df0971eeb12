import { setTimeout as sleep } from 'node:timers/promises';
import { SqlState } from '../../packages/core/index.ts';
import { Dice } from '../simulation/dice.ts';
import { blemishes } from './check/audit.ts';
import { check } from './check/checker.ts';
import { History, type Violation } from './check/history.ts';
import { Workload } from './clients/workload.ts';
import { runSchedule } from './faults/schedule.ts';
import { type Shape, Stage } from './stage/stage.ts';

export interface ChaosOptions {
  readonly seed: number;
  readonly durationMs: number;
  /** The mean rest between one client's calls. */
  readonly paceMs?: number;
  /** How long the cluster has to recover once the faults stop. */
  readonly recoveryMs?: number;
  /** Switched on in every process before the clients start: see the saboteur. */
  readonly bug?: string;
  /** In place of the seeded schedule. */
  readonly script?: typeof runSchedule;
}

export interface Outcome {
  readonly history: History;
  readonly violations: readonly Violation[];
  /** The processes' latest output, each line after its process's name. */
  readonly logs: readonly string[];
}

const RECOVERY_MS = 120_000;
const SHOWN_BLEMISHES = 5;

function shapeOf(seed: number): Shape {
  return seed % 5 === 0 ? { replicas: 3, nodes: 5, workers: 1 } : { replicas: 2, nodes: 3, workers: 1 + (seed % 2) };
}

/** Starts a cluster, runs clients against it while faults come and go, lets it recover, and judges what happened. */
export async function runChaos(options: ChaosOptions): Promise<Outcome> {
  const { seed, durationMs, paceMs = 250, recoveryMs = RECOVERY_MS, bug, script = runSchedule } = options;
  const history = new History();
  const stage = await Stage.open(shapeOf(seed), history);
  const workload = new Workload(stage, new Dice(-1 - seed), paceMs);
  try {
    await workload.prepare();
    await untilRecovered(stage, RECOVERY_MS);
    if (bug) for (const process of stage.processes()) stage.switchOn(process, `bug: ${bug}`);
    await workload.start();
    await script(stage, new Dice(seed), AbortSignal.timeout(durationMs));
    const isSound = (): boolean => check(history).length === 0;
    if (isSound()) await workload.stop();
    if (isSound()) await untilRecovered(stage, recoveryMs);
    if (isSound()) await workload.readEverything();
  } finally {
    await workload.abandon();
    await stage.close();
  }
  const logs = stage.everyProcess().flatMap(({ name, log }) => log.map((line) => `${name} ${line}`));
  for (const line of logs) if (line.includes(SqlState.internalError)) history.report(`internal error: ${line}`);
  return { history, violations: check(history), logs };
}

async function untilRecovered(stage: Stage, timeoutMs: number): Promise<void> {
  const deadlineMs = performance.now() + timeoutMs;
  let problems = await blemishes(stage);
  while (problems.length > 0 && performance.now() < deadlineMs) {
    await sleep(500);
    problems = await blemishes(stage);
  }
  if (problems.length === 0) return;
  stage.history.report(`no recovery: ${problems.slice(0, SHOWN_BLEMISHES).join('; ')} (${problems.length} in all)`);
}
