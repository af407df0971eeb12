import { expect, test } from 'vitest';
import type { Heartbeat } from '../protocol.ts';
import type { Environment } from '../seams.ts';
import { DEFAULT_TUNING } from '../tuning.ts';
import { Liveness } from './liveness.ts';

function heartbeat(id: string, incarnation: string): Heartbeat {
  const flags = { retired: false, forgetful: false, stopping: false };
  return { id, incarnation, address: 'node-1:7500', cluster: 'c', zone: '', ...flags };
}

test('a late heartbeat does not revive a node whose address another has taken, but a restart does', () => {
  let nowMs = 0;
  const quiet = (): void => undefined;
  const env = { clock: { nowMs: () => nowMs }, tuning: DEFAULT_TUNING, log: { debug: quiet, warn: quiet } };
  const liveness = new Liveness(env as unknown as Environment);
  liveness.hear(heartbeat('old', 'first'));
  for (; nowMs <= DEFAULT_TUNING.downMs; nowMs += DEFAULT_TUNING.tickMs) {
    liveness.hear(heartbeat('new', 'first'));
    liveness.tick(new Map());
  }
  liveness.hear(heartbeat('old', 'first'));
  expect([liveness.isUp('old'), liveness.isUp('new')]).toEqual([false, true]);
  liveness.hear(heartbeat('old', 'second'));
  expect(liveness.isUp('old')).toBe(true);
});
