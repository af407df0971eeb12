import { type Job, UnrecoverableError, Worker } from 'bullmq';
import type { Redis } from 'ioredis';
import { asError, isMachineFault, Scope, SlicebaseError, SqlState } from '../../core/index.ts';
import type { Histogram, Telemetry } from '../../telemetry/index.ts';
import type { JobHandlers, JobKind } from '../job-kinds.ts';
import { openConnection } from './connection.ts';
import { type Envelope, failureText, PREFIX, PRESENT, QUEUE, seal, unseal, WORKERS_KEY, wantedKey } from './records.ts';

const ANNOUNCE_MS = 1000;
const WANTED_CHECK_MS = 250;
/** A dead worker's job passes to another within about twice this. */
const LOCK_MS = 4000;
const DRAIN_MS = 20_000;

/** A worker's end of the BullMQ queue. */
export class Consumer {
  private readonly redis: Redis;
  private readonly blocking: Redis;
  private readonly worker: Worker<Envelope, Envelope, JobKind>;
  private readonly announcer: NodeJS.Timeout;
  private readonly seconds: Histogram;

  constructor(
    url: string,
    private readonly handlers: JobHandlers,
    private readonly telemetry: Telemetry,
    concurrency: number,
  ) {
    this.redis = openConnection(url);
    this.blocking = openConnection(url, {
      maxRetriesPerRequest: null,
      commandTimeout: undefined,
      autoResendUnfulfilledCommands: true,
    });
    this.seconds = telemetry.histogram({
      name: 'job_duration_seconds',
      help: 'Time that a worker spent on a job.',
      labels: ['kind', 'outcome'],
    });
    this.worker = new Worker(QUEUE, (job) => this.process(job), {
      connection: this.blocking,
      prefix: PREFIX,
      concurrency,
      lockDuration: LOCK_MS,
      stalledInterval: LOCK_MS / 4,
      maxStalledCount: 5,
      runRetryDelay: 500,
      // Short, because a wiped Redis forgets the marker that would wake a blocked worker.
      drainDelay: 1,
    });
    this.worker.on('error', (error) => telemetry.log.debug({ reason: error.message }, 'the job queue is unreachable'));
    const announce = (): void =>
      void this.redis.set(WORKERS_KEY, PRESENT, 'PX', 5 * ANNOUNCE_MS).catch(() => undefined);
    this.announcer = setInterval(announce, ANNOUNCE_MS);
    this.redis.on('ready', announce);
  }

  get connected(): boolean {
    return this.redis.status === 'ready';
  }

  /** Takes no more jobs, and gives the running ones a while to end. */
  async close(): Promise<void> {
    clearInterval(this.announcer);
    if (this.connected) {
      const patience = new Promise((resolve) => setTimeout(resolve, DRAIN_MS).unref());
      await Promise.race([this.worker.pause(), patience]);
    }
    await this.worker.close(true);
    this.blocking.disconnect();
    this.redis.disconnect();
  }

  private async process({ name, data }: Job<Envelope, Envelope, JobKind>): Promise<Envelope> {
    const startedMs = performance.now();
    const scope = new Scope();
    const checkWanted = async (): Promise<void> => {
      const wanted = await this.redis.exists(wantedKey(data.flow)).catch(() => 1);
      if (!wanted) scope.abort(new SlicebaseError(SqlState.connectionFailure, 'no head is waiting for the job'));
    };
    const watcher = setInterval(checkWanted, WANTED_CHECK_MS);
    let outcome = 'ok';
    try {
      await checkWanted();
      scope.signal.throwIfAborted();
      const handle = this.handlers[name] as (input: unknown, signal: AbortSignal) => Promise<unknown>;
      return seal(data.flow, await handle(unseal(data), scope.signal));
    } catch (thrown) {
      const error = asError(scope.signal.reason ?? thrown);
      outcome = scope.signal.aborted ? 'withdrawn' : 'failed';
      this.telemetry.log.warn(
        { kind: name, flow: data.flow, code: error.code, reason: error.message },
        `a job ${outcome === 'failed' ? 'failed' : 'was withdrawn'}`,
      );
      throw isMachineFault(error) && !scope.signal.aborted
        ? new Error(failureText(error))
        : new UnrecoverableError(failureText(error));
    } finally {
      clearInterval(watcher);
      this.seconds.observe({ kind: name, outcome }, (performance.now() - startedMs) / 1000);
    }
  }
}
