import { setTimeout as sleep } from 'node:timers/promises';
import type { Catalog, JobRecord } from '../../../packages/catalog/index.ts';
import {
  asError,
  isMachineFault,
  LIMITS,
  type QueryRequest,
  Scope,
  Semaphore,
  SlicebaseError,
  SqlState,
} from '../../../packages/core/index.ts';
import { bindStatement, parseStatement, type Statement } from '../../../packages/sql/index.ts';
import type { Logger } from '../../../packages/telemetry/index.ts';
import type { Admission } from '../admission.ts';
import type { Courier } from '../prepare/courier.ts';
import { runQuery } from '../query/index.ts';
import type { Dispatcher } from '../read/dispatcher.ts';
import type { QueryContext, Writer } from '../store.ts';
import { FlowReader, type Progress } from './flow-reader.ts';
import { storeResult } from './job-results.ts';

const PARALLEL_JOBS = 2;
/** With the pauses between them, enough tries to outlast a node's grace period or a restart of Redis. */
const MAX_TRIES = 12;
const MAX_PAUSE_MS = 10_000;

export interface JobServices {
  readonly catalog: Catalog;
  readonly admission: Admission;
  readonly reader: Dispatcher;
  readonly writer: Writer;
  readonly courier: Courier;
  readonly log: Logger;
}

export async function bindJob(
  { sql, parameters }: QueryRequest,
  { state, settings }: QueryContext,
): Promise<Statement & { readonly kind: 'select' | 'show' }> {
  const statement = bindStatement(await parseStatement(sql), { tables: state.tables, settings, parameters });
  if (statement.kind === 'select') return statement;
  throw new SlicebaseError(SqlState.featureNotSupported, 'only a SELECT can be submitted as a job');
}

export function ended(job: JobRecord, outcome: Pick<JobRecord, 'state'> & Partial<JobRecord>): JobRecord {
  return { ...job, ...outcome, expiresAtMs: Date.now() + LIMITS.jobRetentionMs };
}

/** Runs the catalog's waiting jobs. A job that a crash or a change of leader cuts short is simply run again. */
export class JobRunner {
  private readonly places = new Semaphore(PARALLEL_JOBS);
  private readonly active = new Map<string, { readonly scope: Scope; readonly done: Promise<void> }>();
  /** Of the jobs that are running. */
  readonly progress = new Map<string, Progress>();

  constructor(private readonly services: JobServices) {}

  /** Starts the jobs that wait, and stops those that no longer do. */
  follow(jobs: ReadonlyMap<string, JobRecord>): void {
    for (const [id, { scope }] of this.active) {
      if (jobs.get(id)?.state !== 'waiting')
        scope.abort(new SlicebaseError(SqlState.queryCanceled, 'the job was cancelled'));
    }
    for (const job of jobs.values()) {
      if (job.state !== 'waiting' || this.active.has(job.id) || this.services.admission.signal.aborted) continue;
      const scope = new Scope(this.services.admission.signal);
      const done = this.places
        .run(() => this.finish(job, scope.signal), scope.signal)
        .catch((err) => scope.signal.aborted || this.services.log.warn({ err, job: job.id }, 'a job will be run again'))
        .then(() => {
          scope.detach();
          this.active.delete(job.id);
          this.progress.delete(job.id);
        });
      this.active.set(job.id, { scope, done });
    }
  }

  async stopped(): Promise<void> {
    await Promise.all([...this.active.values()].map(({ done }) => done));
  }

  private async finish(job: JobRecord, signal: AbortSignal): Promise<void> {
    for (let tries = 1; ; tries++) {
      try {
        return await this.attempt(job, signal);
      } catch (thrown) {
        signal.throwIfAborted();
        const error = asError(thrown);
        const passing: readonly string[] = [SqlState.insufficientResources, SqlState.busy, SqlState.outcomeUnknown];
        if (tries === MAX_TRIES || !(isMachineFault(error) || passing.includes(error.code))) {
          const failed = ended(job, { state: 'failed', error: error.toJSON(), ...this.progress.get(job.id) });
          return void (await this.services.catalog.commit([{ kind: 'set-job', job: failed }]));
        }
        this.services.log.info({ job: job.id, reason: error.message }, 'trying a job again');
        await sleep(Math.min(100 * 2 ** tries, MAX_PAUSE_MS), undefined, { signal });
      }
    }
  }

  private attempt(job: JobRecord, signal: AbortSignal): Promise<void> {
    const { admission, reader, writer, courier } = this.services;
    const { sql, settings } = job.request;
    const progress = { tasksDone: 0, taskCount: 0 };
    this.progress.set(job.id, progress);
    const call = { kind: 'job', needs: 'read', text: sql, settings, timeoutMs: LIMITS.jobTimeoutMs } as const;
    return admission.run(call, { signal }, async (context) => {
      const { relation, fields } = await bindJob(job.request, context);
      await writer.write(context.signal, async (write) => {
        const rows = runQuery(relation, new FlowReader(reader, courier, progress), context);
        const result = await storeResult(job.id, fields, rows, write);
        const taskCount = progress.tasksDone;
        await write.commit([
          { kind: 'set-job', job: ended(job, { state: 'completed', result, tasksDone: taskCount, taskCount }) },
        ]);
      });
    });
  }
}
