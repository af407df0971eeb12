import { setTimeout as sleep } from 'node:timers/promises';
import type { Candidate, Term } from '../../../packages/coordination/index.ts';
import {
  asError,
  type CallOptions,
  type Database,
  Scope,
  SlicebaseError,
  SqlState,
} from '../../../packages/core/index.ts';

/** How long a call waits for there to be a leader: somewhat more than a failover takes. */
const PATIENCE_MS = 6000;
const POLL_MS = 50;

/** What a leader that has died or been deposed answers with. */
const LEADER_LOST: ReadonlySet<string> = new Set([
  SqlState.connectionFailure,
  SqlState.outcomeUnknown,
  SqlState.shuttingDown,
  SqlState.cannotConnectNow,
]);

export interface Destinations {
  local(term: Term): Database;
  remote(address: string): Database;
}

export type Attempt<T> = (database: Database, options: CallOptions) => Promise<T>;

export interface Manner {
  /** Asked after a failure. */
  isRepeatable?(): boolean;
  readonly patienceMs?: number;
}

interface Destination {
  readonly to: Term | string;
  readonly database: Database;
}

/** Sends each call to this process's own head while it leads, and otherwise to the leader. */
export class Router {
  private current: Destination | undefined;
  /** Forwarded calls that have had no answer yet. */
  private readonly unanswered = new Set<Scope>();

  constructor(
    private readonly candidate: Candidate,
    private readonly destinations: Destinations,
  ) {}

  /** Follows the candidate. A call that is stuck on a leader that was paused or cut off fails now, to be made again. */
  update(): Destination | undefined {
    const to = this.candidate.term ?? this.candidate.leaderAddress;
    if (to === this.current?.to) return this.current;
    void this.close();
    const changed = new SlicebaseError(SqlState.connectionFailure, 'the leader changed before it answered');
    for (const scope of this.unanswered) scope.abort(changed);
    if (typeof to === 'string') this.current = { to, database: this.destinations.remote(to) };
    else if (to) this.current = { to, database: this.destinations.local(to) };
    return this.current;
  }

  /** Makes the attempt, and makes it again while the cluster is between leaders. */
  async call<T>(options: CallOptions, attempt: Attempt<T>, manner: Manner = {}): Promise<T> {
    const { isRepeatable = () => true, patienceMs = PATIENCE_MS } = manner;
    let deadlineMs: number | undefined;
    let doubt: SlicebaseError | undefined;
    for (let lastError: SlicebaseError | undefined; ; ) {
      const destination = this.update();
      try {
        if (destination) return await this.attemptAt(destination, options, attempt);
      } catch (thrown) {
        lastError = asError(thrown);
        const { to } = destination as Destination;
        const isLeaderLost = LEADER_LOST.has(lastError.code) && (typeof to === 'string' || to.signal.aborted);
        if (lastError.code === SqlState.outcomeUnknown) doubt = lastError;
        // A doubt about one attempt outlives whatever befalls the next.
        if (!isLeaderLost || !isRepeatable()) throw doubt ?? thrown;
      }
      deadlineMs ??= performance.now() + patienceMs;
      if (performance.now() >= deadlineMs) throw doubt ?? this.explain(lastError);
      await sleep(POLL_MS, undefined, { signal: options.signal }).catch((error: unknown) => {
        throw doubt ?? asError(error);
      });
    }
  }

  async close(): Promise<void> {
    const { current } = this;
    this.current = undefined;
    await current?.database.close();
  }

  private async attemptAt<T>({ to, database }: Destination, options: CallOptions, attempt: Attempt<T>): Promise<T> {
    if (typeof to !== 'string') return attempt(database, options);
    // It stays attached to the caller's signal, since a stream goes on after its first answer.
    const scope = new Scope(options.signal);
    this.unanswered.add(scope);
    try {
      return await attempt(database, { ...options, signal: scope.signal });
    } finally {
      this.unanswered.delete(scope);
    }
  }

  private explain(lastError: SlicebaseError | undefined): SlicebaseError {
    if (lastError && lastError.code !== SqlState.connectionFailure) return lastError;
    const message = `there is no leader just now${lastError ? ` (${lastError.message})` : ''}; try again`;
    return this.candidate.obstacle ?? new SlicebaseError(SqlState.cannotConnectNow, message);
  }
}
