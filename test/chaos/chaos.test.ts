import { describe, expect, test } from 'vitest';
import type { Dice } from '../simulation/dice.ts';
import { eventually, type TestProcess } from '../support/index.ts';
import { check } from './check/checker.ts';
import { flip, harmFiles } from './faults/destruction.ts';
import { describeFailure } from './report.ts';
import { type ChaosOptions, runChaos } from './run-chaos.ts';
import type { Stage } from './stage/stage.ts';

/** Past the harness's own patience, so that a failure is reported with its timeline. */
const TIMEOUT_MS = 600_000;
const SEED = 2;

test(
  'a cluster keeps its guarantees through overlapping faults',
  async () => {
    const outcome = await runChaos({ seed: SEED, durationMs: 30_000, paceMs: 100 });
    const { history, violations } = outcome;
    if (violations.length > 0) expect.fail(describeFailure(SEED, outcome));
    expect(history.faults.length).toBeGreaterThan(2);
    expect(history.writes.filter(({ outcome }) => outcome === 'acknowledged').length).toBeGreaterThan(3);
  },
  TIMEOUT_MS,
);

describe('the checker catches a planted', { timeout: TIMEOUT_MS }, () => {
  const LOST = /^lost write or stale read/m;

  async function violationsOf(options: Partial<ChaosOptions>): Promise<string> {
    const { violations } = await runChaos({ seed: SEED, durationMs: 0, paceMs: 50, ...options });
    return violations.map(({ message }) => message).join('\n');
  }

  /** The fault stays until its harm shows, however slow the machine. */
  function untilCaught({ history }: Stage, symptom: RegExp): Promise<void> {
    return eventually(() => expect(check(history).some(({ message }) => symptom.test(message))).toBe(true));
  }

  function leaderOf(stage: Stage): Promise<TestProcess> {
    return eventually(async () => (await stage.leader()) ?? Promise.reject(new Error('no head leads')));
  }

  test('acknowledgement before replication', async () => {
    async function script(stage: Stage): Promise<void> {
      const { history, cluster } = stage;
      await eventually(() => expect(history.writes.filter(({ counts }) => counts[0] > 0).length).toBeGreaterThan(20));
      await history.during('kill every head', 'and wipe Redis', async () => {
        const crash = (head: TestProcess): Promise<void> =>
          stage.mortal(head, async () => {
            await Promise.all(cluster.heads.map((each) => each.kill()));
            stage.switchOff(head, 'bug: early acknowledgement');
            await cluster.redis.command('FLUSHALL');
          });
        await Promise.all(cluster.heads.map(crash));
        await untilCaught(stage, LOST);
      });
    }
    expect(await violationsOf({ bug: 'early acknowledgement', script })).toMatch(LOST);
  });

  test('lack of epoch fencing', async () => {
    async function script(stage: Stage): Promise<void> {
      const { name } = await leaderOf(stage);
      await stage.history.during('partition', `${name} against redis`, () =>
        stage.network.imposing(
          ({ from, to }) => (from === name && to === 'redis' ? Infinity : 0),
          () => untilCaught(stage, LOST),
        ),
      );
    }
    expect(await violationsOf({ bug: 'no fencing', script })).toMatch(LOST);
  });

  test('skipped checksum', async () => {
    function script(stage: Stage, dice: Dice): Promise<void> {
      const [node] = stage.processes('node');
      return stage.history.during('flipped files', node.name, async () => harmFiles(node, flip, 1, dice));
    }
    // Time for the scrub to have come round twice.
    const found = await violationsOf({ bug: 'skipped checksum', script, recoveryMs: 12_000 });
    expect(found).toMatch(/^no recovery: damaged or missing file \w+ on node-1/m);
  });
});
