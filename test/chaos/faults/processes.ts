import { eventually } from '../../support/eventually.ts';
import type { TestProcess } from '../../support/test-process.ts';
import type { Injection, Role, Scene } from './scene.ts';

const ROLES: readonly Role[] = ['node', 'worker', 'head', 'leader'];
/** How long a process is given to reach the step at which it is to crash. */
const CRASH_MS = 15_000;

/** The saboteur's steps that the clients' own calls reach, by the process that dies there. */
const STEPS: readonly (readonly [Role, string])[] = [
  ['worker', 'commit: build taken'],
  ['worker', 'commit: segment built'],
  ['worker', 'commit: build unreported'],
  ['node', 'commit: file half written'],
  ['node', 'commit: files stored'],
  ['leader', 'commit: files prepared'],
  ['leader', 'commit: Redis checked'],
  ['node', 'commit: record received'],
  ['node', 'commit: record half written'],
  ['node', 'commit: record stored'],
  ['leader', 'commit: one record stored'],
  ['leader', 'commit: replicated'],
  ['leader', 'commit: unacknowledged'],
  ['leader', 'compaction: chosen'],
  ['leader', 'compaction: built'],
  ['leader', 'compaction: committed'],
  ['node', 'compaction: old files doomed'],
];

export function kill(role: Role): Injection {
  return (scene) =>
    scene.strike(`kill ${role}`, role, (victim) =>
      scene.stage.mortal(victim, () => victim.kill().then(() => scene.wait(0, 3000))),
    );
}

function terminate(role: Role): Injection {
  return (scene) =>
    scene.strike(`SIGTERM ${role}`, role, (victim) =>
      scene.stage.mortal(victim, async () => {
        const exit = await victim.terminate();
        if (exit !== 0) scene.stage.history.report(`unclean stop: SIGTERM ended ${victim.name} with ${exit}`);
      }),
    );
}

async function paused(victim: TestProcess, body: () => Promise<unknown>): Promise<void> {
  victim.pause();
  await body().finally(() => victim.resume());
}

function pause(role: Role): Injection {
  return (scene) => scene.strike(`pause ${role}`, role, (victim) => paused(victim, () => scene.wait(500, 10_000)));
}

/** It wakes with calls waiting, after its successor has acknowledged a write. */
const outsleepLeader: Injection = (scene) =>
  scene.strike('pause leader past its successor', 'leader', (victim) =>
    paused(victim, async () => {
      const { stage } = scene;
      await scene.until(async () => ![victim, undefined].includes(await stage.leader()), 15_000);
      const sinceMs = stage.history.nowMs();
      const hasWritten = (): boolean =>
        stage.history.writes.some(({ outcome, endMs }) => outcome === 'acknowledged' && endMs > sinceMs);
      await scene.until(hasWritten, 15_000);
    }),
  );

/** Recorded only if the process does reach the step. `provoke` may help it there. */
export async function crashAt(scene: Scene, victim: TestProcess, step: string, provoke?: Injection): Promise<void> {
  const { stage } = scene;
  const { history } = stage;
  await stage.mortal(victim, async () => {
    stage.switchOn(victim, step);
    await provoke?.(scene);
    await scene.until(() => !victim.isRunning, CRASH_MS, 20);
    if (stage.switchOff(victim, step)) {
      if (!victim.isRunning) history.report(`death: ${victim.name} ended unasked`);
      return;
    }
    // Its death may have failed a call before it was noticed here.
    const nowMs = history.nowMs();
    history.faults.push({ kind: `crash at ${step}`, detail: victim.name, startMs: nowMs - 1000, endMs: nowMs });
    await eventually(() => {
      if (victim.isRunning) throw new Error(`${victim.name} did not crash at ${step}`);
    });
  });
}

const crashInElection: Injection = (scene) =>
  scene.withVictim('node', (victim) => crashAt(scene, victim, 'election: promise stored', kill('leader')));

export const PROCESS_FAULTS: readonly Injection[] = [
  ...ROLES.map(kill),
  ...ROLES.map(pause),
  ...(['node', 'worker', 'leader'] as const).map(terminate),
  outsleepLeader,
  outsleepLeader,
  crashInElection,
  ...STEPS.map(
    ([role, step]): Injection =>
      (scene) =>
        scene.withVictim(role, (it) => crashAt(scene, it, step)),
  ),
];
