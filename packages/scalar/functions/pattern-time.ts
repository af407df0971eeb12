/**
 * Matching cannot be paused, and a pattern can be made to take hours. A thread that has a lease to keep therefore limits
 * the time that patterns may take between two turns of its event loop.
 */
import { createContext, Script } from 'node:vm';
import { SlicebaseError, SqlState } from '../../core/index.ts';

interface Watch {
  readonly limitMs: number;
  spentMs: number;
  /** Only code that runs under a script's timeout can be stopped from outside. */
  interruptibly<T>(work: () => T, timeoutMs: number): T;
}

let watch: Watch | undefined;

/** For the calling thread. Null lifts the limit. */
export function limitPatternTime(limitMs: number | null): void {
  const [script, context] = [new Script('work()'), createContext()];
  const interruptibly = <T>(work: () => T, timeout: number): T => {
    try {
      return script.runInContext(Object.assign(context, { work }), { timeout });
    } finally {
      context.work = undefined;
    }
  };
  watch = limitMs === null ? undefined : { limitMs, spentMs: 0, interruptibly };
}

/** `work` may be stopped at any point. If it `isSlight` it is only timed, since making it stoppable costs 0.1 ms. */
export function withinPatternTime<T>(work: () => T, isSlight = false): T {
  const current = watch;
  if (!current) return work();
  const { limitMs, spentMs } = current;
  if (spentMs >= limitMs) throw outOfTime(limitMs);
  if (spentMs === 0) setImmediate(() => Object.assign(current, { spentMs: 0 }));
  const startMs = performance.now();
  try {
    return isSlight ? work() : current.interruptibly(work, Math.ceil(limitMs - spentMs));
  } catch (thrown) {
    throw (thrown as NodeJS.ErrnoException).code === 'ERR_SCRIPT_EXECUTION_TIMEOUT' ? outOfTime(limitMs) : thrown;
  } finally {
    current.spentMs += performance.now() - startMs;
  }
}

function outOfTime(limitMs: number): SlicebaseError {
  const message = `matching patterns held the head for more than its limit of ${limitMs} ms; use simpler ones, or shorter text`;
  return new SlicebaseError(SqlState.programLimitExceeded, message);
}
