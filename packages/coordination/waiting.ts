import { asError, type Clock, type SlicebaseError } from '../core/index.ts';
import type { Logger } from '../telemetry/index.ts';

export function sleep(clock: Clock, delayMs: number): Promise<void> {
  return new Promise((resolve) => clock.after(delayMs, resolve));
}

/** Runs `step` now, and again `intervalMs` after each run ends, until the signal aborts. */
export function repeat(
  clock: Clock,
  intervalMs: number,
  signal: AbortSignal,
  step: () => unknown,
  onError: (error: SlicebaseError) => void,
): void {
  let cancel: (() => void) | undefined;
  const run = async (): Promise<void> => {
    try {
      await step();
    } catch (error) {
      if (!signal.aborted) onError(asError(error));
    }
    if (!signal.aborted) cancel = clock.after(intervalMs, () => void run());
  };
  signal.addEventListener('abort', () => cancel?.(), { once: true });
  if (!signal.aborted) void run();
}

/** For a step that is tried over and over: warns of each kind of failure at most once a minute. */
export function complainer(clock: Clock, log: Logger, activity: string): (error: SlicebaseError) => void {
  const warnedAtMs = new Map<string, number>();
  return ({ code, message }) => {
    if (clock.nowMs() - (warnedAtMs.get(code) ?? -Infinity) < 60_000) return;
    warnedAtMs.set(code, clock.nowMs());
    log.warn({ code }, `cannot ${activity}: ${message}`);
  };
}
