import { describe, type Read, type Register, type Sighting, type Write } from './history.ts';

/** When a register can have been in a state that gives some answer. */
export interface Window {
  readonly fromMs: number;
  readonly untilMs: number;
  /** The first such state. */
  readonly index: number;
}

/** A register's states in order, and what is known of when each began. State `i` follows the first `i` writes. */
export class Chain {
  private readonly writes: readonly Write<unknown>[];
  /** For each write, a time by which it had taken effect: it had been acknowledged, or a read had seen it. */
  private readonly effectiveByMs: number[];

  constructor(private readonly register: Register<unknown>) {
    this.writes = register.writes.filter(({ outcome }) => outcome !== 'refused');
    this.effectiveByMs = this.writes.map(({ outcome, endMs }) => (outcome === 'acknowledged' ? endMs : Infinity));
  }

  /** Spans the states that give the answer and may have held during the read. Undefined if there are none. */
  windowOf(read: Read, { answer, view }: Sighting): Window | undefined {
    const matches = this.allowed(read).filter((index) => view(this.stateAt(index)) === answer);
    if (matches.length === 0) return undefined;
    return { fromMs: this.fromMs(matches[0]), untilMs: this.untilMs(matches[matches.length - 1]), index: matches[0] };
  }

  /** From now on, a read that starts after `atMs` may not see an earlier state. */
  witness(index: number, atMs: number): void {
    for (let write = index - 1; write >= 0 && this.effectiveByMs[write] > atMs; write--) {
      this.effectiveByMs[write] = atMs;
    }
  }

  /** Why a sighting has no window. */
  diagnose(read: Read, { answer, view }: Sighting): string {
    const allowed = this.allowed(read);
    const saw = `${describe(read)} saw ${this.register.name}`;
    for (let index = allowed[0] - 1; index >= 0; index--) {
      if (view(this.stateAt(index)) !== answer) continue;
      const missed = this.writes[allowed[0] - 1];
      const isAcknowledged = missed.outcome === 'acknowledged' && missed.endMs < read.startMs;
      const why = isAcknowledged ? 'had been acknowledged' : 'an earlier read had seen';
      return `lost write or stale read: ${saw} without ${describe(missed)}, which ${why}`;
    }
    const seen = this.register.writes.find(({ state }) => view(state) === answer);
    if (seen?.outcome === 'refused') return `refused write applied: ${saw} with ${describe(seen)}`;
    const expected = allowed.map((index) => JSON.stringify(view(this.stateAt(index)))).join(' or ');
    return `impossible state: ${saw} as ${JSON.stringify(answer)}, and not ${expected}`;
  }

  private allowed({ startMs, endMs }: Read): number[] {
    const indexes: number[] = [];
    for (let index = 0; index <= this.writes.length && this.fromMs(index) <= endMs; index++) {
      if (this.untilMs(index) >= startMs) indexes.push(index);
    }
    return indexes;
  }

  private stateAt(index: number): unknown {
    return index === 0 ? this.register.initial : this.writes[index - 1].state;
  }

  private fromMs(index: number): number {
    return index === 0 ? -Infinity : this.writes[index - 1].startMs;
  }

  private untilMs(index: number): number {
    return this.effectiveByMs[index] ?? Infinity;
  }
}
