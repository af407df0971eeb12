import type { Catalog, Snapshot } from '../../packages/catalog/index.ts';
import {
  asError,
  type CallOptions,
  DEFAULT_SETTINGS,
  LIMITS,
  newId,
  type Role,
  requireRole,
  Scope,
  Semaphore,
  type Settings,
  SlicebaseError,
  SqlState,
} from '../../packages/core/index.ts';
import type { Telemetry } from '../../packages/telemetry/index.ts';
import { QueryLog } from './query-log.ts';
import type { QueryContext } from './store.ts';

/** What the operator allows. A connection's own settings can only lower the first two. */
export interface HeadLimits {
  readonly statementTimeoutMs: number;
  readonly queryMemoryBytes: number;
  readonly runningQueries: number;
  readonly waitingQueries: number;
  /** A call that takes longer is logged, with its text. */
  readonly slowQueryMs: number;
}

export interface Call {
  /** Labels its metrics. */
  readonly kind: string;
  readonly needs: Role;
  readonly text?: string;
  readonly settings?: Partial<Settings>;
  /** For a call whose time goes with the size of what the client sends or fetches. */
  readonly timeoutMs?: number;
}

/** A call that has been let in. It holds a place and a snapshot until `end`, or until it is aborted. */
interface Admitted {
  readonly context: QueryContext;
  /** Returns the error to give the caller. */
  fail(thrown: unknown): SlicebaseError;
  end(): void;
}

/** Lets a bounded number of calls run and a bounded number wait, and gives each a deadline and a version to read. */
export class Admission {
  private readonly limits: HeadLimits;
  private readonly places: Semaphore;
  private readonly log: QueryLog;
  private readonly open = new Scope();

  constructor(
    private readonly catalog: Catalog,
    telemetry: Telemetry,
    limits: Partial<HeadLimits> = {},
  ) {
    this.limits = {
      statementTimeoutMs: limits.statementTimeoutMs ?? LIMITS.statementTimeoutMs,
      queryMemoryBytes: limits.queryMemoryBytes ?? LIMITS.queryMemoryBytes,
      runningQueries: limits.runningQueries ?? LIMITS.runningQueries,
      waitingQueries: limits.waitingQueries ?? LIMITS.waitingQueries,
      slowQueryMs: limits.slowQueryMs ?? 1000,
    };
    this.places = new Semaphore(this.limits.runningQueries);
    this.log = new QueryLog(telemetry, this.limits.slowQueryMs, this.places);
  }

  /** Aborts when the head closes. */
  get signal(): AbortSignal {
    return this.open.signal;
  }

  async run<T>(call: Call, options: CallOptions, body: (context: QueryContext) => Promise<T>): Promise<T> {
    const admitted = await this.enter(call, options);
    try {
      return await body(admitted.context);
    } catch (error) {
      throw admitted.fail(error);
    } finally {
      admitted.end();
    }
  }

  /** Once its last item has come the call has succeeded, and perhaps committed, so an abort no longer fails it. */
  async *stream<T>(
    call: Call,
    options: CallOptions,
    body: (context: QueryContext) => AsyncIterable<T>,
    isLast?: (item: T) => boolean,
  ): AsyncGenerator<T> {
    const admitted = await this.enter(call, options);
    try {
      for await (const item of body(admitted.context)) {
        yield item;
        if (!isLast?.(item)) admitted.context.signal.throwIfAborted();
      }
    } catch (error) {
      throw admitted.fail(error);
    } finally {
      admitted.end();
    }
  }

  /** Stops every call, and refuses new ones. */
  close(): void {
    this.open.abort(new SlicebaseError(SqlState.shuttingDown, 'the database was closed, or its head no longer leads'));
    this.log.close();
  }

  private async enter(call: Call, options: CallOptions): Promise<Admitted> {
    const record = this.log.begin(newId(), call);
    const scope = new Scope(this.open.signal);
    const asked = { ...DEFAULT_SETTINGS, queryMemoryBytes: this.limits.queryMemoryBytes, ...call.settings };
    const settings = { ...asked, queryMemoryBytes: Math.min(asked.queryMemoryBytes, this.limits.queryMemoryBytes) };
    const timeoutMs = Math.min(
      asked.statementTimeoutMs || MAX_TIMER_MS,
      call.timeoutMs ?? (this.limits.statementTimeoutMs || MAX_TIMER_MS),
      MAX_TIMER_MS,
    );
    const deadlineMs = performance.now() + timeoutMs;
    const timeOut = (): void =>
      scope.abort(
        new SlicebaseError(
          SqlState.queryCanceled,
          `the statement ran past its limit of ${timeoutMs} ms (statement_timeout)`,
        ),
      );
    const cancel = (): void => scope.abort(cancellation(options.signal?.reason));
    const timer = setTimeout(timeOut, timeoutMs).unref();
    let hasPlace = false;
    let snapshot: Snapshot | undefined;

    // Also run on abort, so that a client which stops reading cannot hold its place for ever.
    const release = (): void => {
      clearTimeout(timer);
      scope.detach();
      options.signal?.removeEventListener('abort', cancel);
      if (hasPlace) this.places.release();
      hasPlace = false;
      snapshot?.release();
    };
    const fail = (thrown: unknown): SlicebaseError => {
      const error = asError(thrown);
      // Whether a write took effect matters more than why it was stopped.
      record.error = scope.signal.aborted && error.code !== SqlState.outcomeUnknown ? scope.signal.reason : error;
      return record.error as SlicebaseError;
    };
    const end = (): void => {
      release();
      this.log.end(record);
    };
    // A timer cannot fire during a long computation, so the deadline is read here too.
    const checkpoint = (): void => {
      if (performance.now() > deadlineMs) timeOut();
      scope.signal.throwIfAborted();
    };

    try {
      requireRole(options.role, call.needs, 'this call');
      if (options.signal?.aborted) cancel();
      options.signal?.addEventListener('abort', cancel);
      this.refuseIfFull();
      await this.places.acquire(scope.signal);
      hasPlace = true;
      snapshot = await this.catalog.snapshot();
      scope.signal.throwIfAborted();
      scope.signal.addEventListener('abort', release);
      const { queryId, counters } = record;
      return {
        context: { queryId, state: snapshot.state, signal: scope.signal, settings, counters, checkpoint },
        fail,
        end,
      };
    } catch (thrown) {
      const error = fail(thrown);
      end();
      throw error;
    }
  }

  private refuseIfFull(): void {
    const { running, waiting } = this.places;
    if (running < this.limits.runningQueries || waiting < this.limits.waitingQueries) return;
    throw new SlicebaseError(
      SqlState.busy,
      `the server is busy: ${running} queries are running and ${waiting} waiting; try again shortly`,
    );
  }
}

/** The longest delay that a timer takes; it stands for no limit. */
export const MAX_TIMER_MS = 2 ** 31 - 1;

function cancellation(reason: unknown): SlicebaseError {
  return reason instanceof SlicebaseError
    ? reason
    : new SlicebaseError(SqlState.queryCanceled, 'the request was cancelled', { cause: reason });
}
