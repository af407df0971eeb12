/** Timing in turns. A shared machine's speed drifts by the minute, and only what runs side by side can be compared. */
import type { Engine, Rows } from './engines/engine.ts';
import { median, timeMs, warmUp } from './measure.ts';

export interface Contestant {
  readonly engine: Engine;
  readonly threads: number;
  /** One seed gives every contestant the same constants. */
  sql(seed: number): string;
}

export interface Result {
  readonly medianMs: number;
  /** Of each timed run. */
  readonly answers: readonly Rows[];
}

/** A turn starts with one more, untimed, which takes the processor's caches back from the last contestant. */
const RUNS_PER_TURN = 3;
const FIRST_WARM_SEED = 1e6;

export async function inTurns(contestants: readonly Contestant[], turns: number, warmMs?: number): Promise<Result[]> {
  let warmSeed = FIRST_WARM_SEED;
  for (const { engine, threads, sql } of contestants) {
    await engine.activate(threads);
    await warmUp(() => engine.query(sql(warmSeed++)), warmMs);
  }
  const times = contestants.map((): number[] => []);
  const answers = contestants.map((): Rows[] => []);
  for (let turn = 0; turn < turns; turn++) {
    for (const [at, { engine, threads, sql }] of contestants.entries()) {
      await engine.activate(threads);
      await engine.query(sql(warmSeed++));
      for (let run = 0; run < RUNS_PER_TURN; run++) {
        const text = sql(turn * RUNS_PER_TURN + run);
        times[at].push(await timeMs(async () => answers[at].push(await engine.query(text))));
      }
    }
  }
  return contestants.map((_, at) => ({ medianMs: median(times[at]), answers: answers[at] }));
}
