import {
  type Counters,
  type Semaphore,
  type SlicebaseError,
  SqlState,
  zeroCounters,
} from '../../packages/core/index.ts';
import type { Counter, Histogram, Telemetry } from '../../packages/telemetry/index.ts';

const LOGGED_TEXT_LENGTH = 2000;

/** Counted from zero, since an alert cannot see a rise in a series that starts at one. */
const ALERTED_CODES = [SqlState.internalError, SqlState.dataCorrupted, SqlState.busy];

const TOTALS: Partial<Record<keyof Counters, { readonly name: string; readonly help: string }>> = {
  segmentsRead: { name: 'segments_read_total', help: 'Segments that queries read.' },
  segmentsSkipped: { name: 'segments_skipped_total', help: 'Segments that pruning skipped.' },
  slicesRead: { name: 'slices_read_total', help: 'Bit slices that queries read.' },
  rowsRefined: { name: 'rows_refined_total', help: 'Rows that ranking scored exactly.' },
  shuffledBytes: { name: 'shuffled_bytes_total', help: 'Bytes of slices sent from node to node.' },
  cacheHits: { name: 'cache_hits_total', help: 'Ranges answered from the range cache.' },
};

export interface QueryRecord {
  readonly queryId: string;
  readonly kind: string;
  readonly text: string | undefined;
  readonly startedMs: number;
  readonly counters: Counters;
  error?: SlicebaseError;
}

/** The metrics and log lines of a head's calls. Parameters are never logged. */
export class QueryLog {
  private readonly seconds: Histogram;
  private readonly errors: Counter;
  private readonly totals: readonly (readonly [keyof Counters, Counter])[];
  private readonly stopGauges: readonly (() => void)[];

  constructor(
    private readonly telemetry: Telemetry,
    private readonly slowQueryMs: number,
    places: Semaphore,
  ) {
    this.seconds = telemetry.histogram({
      name: 'query_duration_seconds',
      help: 'Time from a call to its last row.',
      labels: ['kind'],
    });
    this.errors = telemetry.counter({
      name: 'query_errors_total',
      help: 'Calls that failed, by SQLSTATE.',
      labels: ['code'],
    });
    for (const code of ALERTED_CODES) this.errors.inc({ code }, 0);
    this.totals = Object.entries(TOTALS).map(([key, metric]) => [key as keyof Counters, telemetry.counter(metric)]);
    this.stopGauges = [
      telemetry.gauge({ name: 'queries_running', help: 'Calls that are running.' }, () => places.running),
      telemetry.gauge({ name: 'queries_waiting', help: 'Calls that are waiting for a place.' }, () => places.waiting),
    ];
  }

  begin(queryId: string, { kind, text }: { readonly kind: string; readonly text?: string }): QueryRecord {
    return { queryId, kind, text, startedMs: performance.now(), counters: zeroCounters() };
  }

  end({ queryId, kind, text, startedMs, counters, error }: QueryRecord): void {
    const elapsedMs = performance.now() - startedMs;
    this.seconds.observe({ kind }, elapsedMs / 1000);
    for (const [key, counter] of this.totals) if (counters[key] > 0) counter.inc({}, counters[key]);
    if (error) this.errors.inc({ code: error.code });

    const { log } = this.telemetry;
    const fields = { queryId, kind, elapsedMs: Math.round(elapsedMs * 10) / 10, code: error?.code };
    if (error?.code === SqlState.internalError) log.error({ ...fields, err: error }, 'a query met an internal error');
    else if (elapsedMs >= this.slowQueryMs)
      log.warn({ ...fields, ...counters, sql: text?.slice(0, LOGGED_TEXT_LENGTH) }, 'slow query');
    else if (error?.code === SqlState.dataCorrupted)
      log.error({ ...fields, reason: error.message }, 'a query met damaged data');
    else log.debug(fields, 'ran a query');
  }

  close(): void {
    for (const stop of this.stopGauges) stop();
  }
}
