import { describe, expect, test } from 'vitest';
import { PLANTED_BUGS } from './planted-bugs.ts';
import { describeFailure } from './report.ts';
import { runChaos } from './run-chaos.ts';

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

describe.each(PLANTED_BUGS)('$bug', { timeout: TIMEOUT_MS }, ({ bug, symptom, script, recoveryMs }) => {
  const options = { seed: SEED, durationMs: 0, paceMs: 50 };

  test('is caught when it is planted', async () => {
    const { violations } = await runChaos({ ...options, bug, recoveryMs, script: script(true) });
    expect(violations.map(({ message }) => message).join('\n')).toMatch(symptom);
  });

  test('and without it, the same faults do no harm', async () => {
    const outcome = await runChaos({ ...options, script: script(false) });
    if (outcome.violations.length > 0) expect.fail(describeFailure(SEED, outcome));
    expect(outcome.history.faults).toHaveLength(1);
  });
});
