import { setTimeout as sleep } from 'node:timers/promises';
import { asError, type CallOptions, type Database, newId, SqlState } from '../../../packages/core/index.ts';
import type { Dice } from '../../simulation/dice.ts';
import type { History, Register, Sighting, Write } from '../check/history.ts';

/** Far longer than any fault, together with the timeouts that get a call past it. */
const HANG_MS = 120_000;
const RETRY_MS = 500;

export interface Call<T> {
  readonly kind: string;
  readonly detail: string;
  run(database: Database, options: CallOptions): Promise<T>;
}

/** A write, which gives a count, and what the model says of it. */
export interface Change<State> extends Call<number> {
  readonly state: State;
  readonly expectedCount: number;
}

export type Question = Call<Sighting[]>;

export function latest<State>({ writes, initial }: Register<State>): State {
  return writes.findLast(({ outcome }) => outcome === 'acknowledged')?.state ?? initial;
}

/** One client. It makes calls, and records them. */
export class Caller {
  constructor(
    private readonly name: string,
    private readonly database: Database,
    readonly history: History,
    readonly dice: Dice,
    /** Ends the run. Calls that it cuts short are not failures. */
    private readonly signal: AbortSignal,
  ) {}

  /** False if its fate was left unknown, after which the register must not be written again. */
  async write<State>(register: Register<State>, change: Change<State>): Promise<boolean> {
    const { kind, detail, state, expectedCount } = change;
    const span = { client: this.name, kind, detail, startMs: this.history.nowMs(), endMs: Infinity };
    const write: Write<State> = { ...span, state, expectedCount, outcome: 'unknown', counts: [] };
    register.writes.push(write);
    const requestId = newId();
    let result = await this.attempt(change, requestId);
    const isInDoubt = 'code' in result && [SqlState.outcomeUnknown, 'hang'].includes(result.code);
    if (isInDoubt && this.dice.chance(0.8)) result = await this.insist(change, requestId);
    write.endMs = this.history.nowMs();
    if ('code' in result) {
      if (!isInDoubt) write.outcome = 'refused';
      return !isInDoubt;
    }
    write.outcome = 'acknowledged';
    write.counts.push(result.value);
    const repeat = this.dice.chance(0.05) ? await this.attempt(change, requestId) : undefined;
    if (repeat && 'value' in repeat) write.counts.push(repeat.value);
    return true;
  }

  async read(question: Question): Promise<void> {
    const startMs = this.history.nowMs();
    const result = await this.attempt(question);
    if ('value' in result) this.record(question, result.value, startMs, this.history.nowMs());
  }

  record({ kind, detail }: Question, sightings: Sighting[], startMs: number, endMs: number): void {
    this.history.reads.push({ client: this.name, kind, detail, startMs, endMs, sightings });
  }

  /** Repeats a call until it succeeds, or has been failing for so long that it counts as hung. */
  async insist<T>(call: Call<T>, requestId?: string): Promise<{ value: T } | { code: string }> {
    const startMs = this.history.nowMs();
    for (;;) {
      const result = await this.attempt(call, requestId);
      if ('value' in result || this.signal.aborted) return result;
      if (this.history.nowMs() - startMs > HANG_MS) return this.fail(call, startMs, 'hang', '');
      await sleep(RETRY_MS);
    }
  }

  private async attempt<T>(call: Call<T>, requestId?: string): Promise<{ value: T } | { code: string }> {
    const startMs = this.history.nowMs();
    const patience = new AbortController();
    const timer = setTimeout(() => patience.abort(), HANG_MS);
    const signal = AbortSignal.any([patience.signal, this.signal]);
    this.history.running.add(signal);
    try {
      return { value: await call.run(this.database, { signal, requestId }) };
    } catch (thrown) {
      if (this.signal.aborted) return { code: SqlState.outcomeUnknown };
      const { code, message } = asError(thrown);
      return this.fail(call, startMs, patience.signal.aborted ? 'hang' : code, message);
    } finally {
      clearTimeout(timer);
      this.history.running.delete(signal);
    }
  }

  private fail({ kind, detail }: Call<unknown>, startMs: number, code: string, message: string): { code: string } {
    this.history.failures.push({
      client: this.name,
      kind,
      detail,
      startMs,
      endMs: this.history.nowMs(),
      code,
      message,
    });
    return { code };
  }
}
