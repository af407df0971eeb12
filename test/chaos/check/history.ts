/** Times are on the harness's own clock, in milliseconds since the run began. */
export interface Span {
  readonly startMs: number;
  /** Infinity while it lasts. */
  endMs: number;
}

/**
 * A piece of the database that has one writer: an account's rows, or its bit-vectors. The writer goes on only once it
 * knows a write's fate, or else gives the register up, so its states form a chain.
 */
export interface Register<State> {
  readonly name: string;
  readonly initial: State;
  readonly writes: Write<State>[];
}

export interface Operation extends Span {
  readonly client: string;
  readonly kind: string;
  readonly detail: string;
}

/** It spans every try of one request id. */
export interface Write<State> extends Operation {
  /** The register's state, if this takes effect. */
  readonly state: State;
  readonly expectedCount: number;
  outcome: 'acknowledged' | 'refused' | 'unknown';
  /** One for each acknowledgement. */
  readonly counts: number[];
}

/** What a read saw of one register. */
export interface Sighting<State = unknown> {
  readonly register: Register<State>;
  readonly answer: string;
  /** The answer that this state would give. */
  view(state: State): string;
}

export interface Read extends Operation {
  readonly sightings: readonly Sighting[];
}

/** One call that failed. The code is a SQLSTATE, or `hang`. */
export interface Failure extends Operation {
  readonly code: string;
  readonly message: string;
}

export interface Fault extends Span {
  readonly kind: string;
  readonly detail: string;
}

export interface Violation {
  readonly atMs: number;
  /** Starts with the kind of violation and a colon. */
  readonly message: string;
}

/** All that a run did and saw. */
export class History {
  readonly registers: Register<unknown>[] = [];
  readonly reads: Read[] = [];
  readonly failures: Failure[] = [];
  readonly faults: Fault[] = [];
  /** Violations that need no checker: a process that died, or a cluster that did not recover. */
  readonly incidents: Violation[] = [];
  /** For each call that is under way, its signal. */
  readonly running = new Set<AbortSignal>();
  readonly startedAt = new Date();
  private readonly originMs = performance.now();

  nowMs(): number {
    return performance.now() - this.originMs;
  }

  get writes(): Write<unknown>[] {
    return this.registers.flatMap(({ writes }) => writes);
  }

  register<State>(name: string, initial: State): Register<State> {
    const register = { name, initial, writes: [] };
    this.registers.push(register);
    return register;
  }

  report(message: string): void {
    this.incidents.push({ atMs: this.nowMs(), message });
  }

  /** Records a fault that lasts as long as `body`. */
  async during(kind: string, detail: string, body: () => Promise<unknown>): Promise<void> {
    const fault = { kind, detail, startMs: this.nowMs(), endMs: Infinity };
    this.faults.push(fault);
    try {
      await body();
    } finally {
      fault.endMs = this.nowMs();
    }
  }
}

export function seconds(ms: number): string {
  return (ms / 1000).toFixed(3);
}

export function describe({ client, kind, detail, startMs }: Operation): string {
  return `${client}'s ${kind} (${detail}) of ${seconds(startMs)}`;
}
