/** The saboteur's bugs, each with the faults that bring it out. The same faults must do a sound cluster no harm. */
import { expect } from 'vitest';
import { eventually } from '../support/eventually.ts';
import type { TestProcess } from '../support/test-process.ts';
import { check } from './check/checker.ts';
import { flip, harmFiles } from './faults/destruction.ts';
import type { runSchedule } from './faults/schedule.ts';
import type { Stage } from './stage/stage.ts';

interface PlantedBug {
  readonly bug: string;
  readonly symptom: RegExp;
  /** How long to wait for a recovery that the bug prevents. */
  readonly recoveryMs?: number;
  script(isPlanted: boolean): typeof runSchedule;
}

const LOST = /^lost write or stale read/m;
const CALLS = 20;

function untilWritten({ history }: Stage, sinceMs: number): Promise<void> {
  const isDone = ({ startMs, counts }: (typeof history.writes)[number]): boolean => startMs > sinceMs && counts[0] > 0;
  return eventually(() => expect(history.writes.filter(isDone).length).toBeGreaterThan(CALLS));
}

/** However slow the machine, the fault stays until its harm shows or, with no bug, until each head has answered since. */
async function untilJudged(stage: Stage, isPlanted: boolean, faultyLeader?: TestProcess): Promise<void> {
  const { history, cluster } = stage;
  if (isPlanted) return eventually(() => expect(check(history).some(({ message }) => LOST.test(message))).toBe(true));
  await eventually(async () => expect([faultyLeader, undefined]).not.toContain(await stage.leader()));
  await untilWritten(stage, history.nowMs());
  const sinceMs = history.nowMs();
  const readers = cluster.heads.map((_, index) => `reader-${index + 1}`);
  await eventually(() => {
    const answered = [...history.reads, ...history.failures].filter(({ endMs }) => endMs > sinceMs);
    expect(answered.map(({ client }) => client)).toEqual(expect.arrayContaining(readers));
  });
}

export const PLANTED_BUGS: readonly PlantedBug[] = [
  {
    bug: 'early acknowledgement',
    symptom: LOST,
    script: (isPlanted) => async (stage) => {
      const { history, cluster } = stage;
      await untilWritten(stage, history.nowMs());
      await history.during('kill every head', 'and wipe Redis', async () => {
        const killAll = async (): Promise<void> => {
          await Promise.all(cluster.heads.map((head) => head.kill()));
          for (const head of cluster.heads) stage.switchOff(head, 'bug: early acknowledgement');
          await cluster.redis.command('FLUSHALL');
        };
        const killed = killAll();
        await Promise.all(cluster.heads.map((head) => stage.mortal(head, () => killed)));
        await untilJudged(stage, isPlanted);
      });
    },
  },
  {
    bug: 'no fencing',
    symptom: LOST,
    script: (isPlanted) => async (stage) => {
      const leader = await eventually(async () => (await stage.leader()) ?? expect.fail('no head leads'));
      await stage.history.during('partition', `${leader.name} against redis`, () =>
        stage.network.imposing(
          ({ from, to }) => (from === leader.name && to === 'redis' ? Infinity : 0),
          () => untilJudged(stage, isPlanted, leader),
        ),
      );
    },
  },
  {
    bug: 'skipped checksum',
    symptom: /^no recovery: damaged or missing file \w+ on node-1/m,
    // Time for the scrub to have come round twice.
    recoveryMs: 12_000,
    script: () => (stage, dice) => {
      const [node] = stage.processes('node');
      return stage.history.during('flipped files', node.name, async () => harmFiles(node, flip, 1, dice));
    },
  },
];
