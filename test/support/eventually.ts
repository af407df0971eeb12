import { setTimeout as sleep } from 'node:timers/promises';

/** Repeats `attempt` until it stops throwing. Patient, because it is not a test of speed. */
export async function eventually<T>(attempt: () => T | Promise<T>, timeoutMs = 60_000): Promise<T> {
  const deadlineMs = performance.now() + timeoutMs;
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      if (performance.now() > deadlineMs) throw error;
    }
    await sleep(100);
  }
}
