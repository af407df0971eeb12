import { createHash } from 'node:crypto';
import type { CatalogState, Change, JobRecord } from '../../../packages/catalog/index.ts';
import {
  asError,
  type CallOptions,
  encodeMessage,
  errorFrom,
  type JobInfo,
  KiB,
  LIMITS,
  newId,
  type QueryEvent,
  type QueryRequest,
  requireRole,
  Scope,
  SlicebaseError,
  SqlState,
} from '../../../packages/core/index.ts';
import { MAX_TIMER_MS } from '../admission.ts';
import { readResult } from './job-results.ts';
import { bindJob, ended, JobRunner, type JobServices } from './job-runner.ts';

const TIDY_MS = 10_000;
const READ = { kind: 'jobs', needs: 'read' } as const;

/** Queries that outlive the connection that submitted them. Their records are in the catalog, and last as data does. */
export class SubmittedJobs {
  private readonly runner: JobRunner;
  private readonly timer: NodeJS.Timeout;
  private readonly stopFollowing: () => void;

  constructor(private readonly services: JobServices) {
    const { catalog } = services;
    this.runner = new JobRunner(services);
    let seen = catalog.state.jobs;
    this.stopFollowing = catalog.onCommit(({ jobs }) => {
      if (jobs !== seen) this.runner.follow(jobs);
      seen = jobs;
    });
    this.timer = setInterval(() => this.tidy(), TIDY_MS).unref();
    this.tidy();
  }

  submit(request: QueryRequest, options: CallOptions): Promise<JobInfo> {
    const { catalog, admission } = this.services;
    // Named after the request, so that a retry finds the job that its first try made.
    const id = options.requestId ? createHash('sha256').update(options.requestId).digest('hex').slice(0, 32) : newId();
    return admission.run({ ...READ, text: request.sql, settings: request.settings }, options, async (context) => {
      if (!context.state.jobs.has(id)) {
        const { sql, parameters, settings } = request;
        const job: JobRecord = {
          id,
          request: { sql, parameters, settings },
          state: 'waiting',
          tasksDone: 0,
          taskCount: 0,
          submittedAtMs: Date.now(),
        };
        refuseIfLong(job);
        await bindJob(request, context);
        await catalog.commit([...roomForOne(catalog.state), { kind: 'set-job', job }]);
      }
      return this.info(find(catalog.state, id));
    });
  }

  list(options: CallOptions): Promise<JobInfo[]> {
    return this.services.admission.run(READ, options, async ({ state }) =>
      [...state.jobs.values()].filter(isKept).map((job) => this.info(job)),
    );
  }

  show(id: string, options: CallOptions): Promise<JobInfo> {
    return this.services.admission.run(READ, options, async ({ state }) => this.info(find(state, id)));
  }

  cancel(id: string, options: CallOptions): Promise<JobInfo> {
    const { catalog, admission } = this.services;
    return admission.run({ ...READ, needs: 'write' }, options, async ({ state }) => {
      const job = find(state, id);
      if (job.state === 'waiting') {
        await catalog.commit([
          { kind: 'set-job', job: ended(job, { state: 'cancelled', ...this.runner.progress.get(id) }) },
        ]);
      }
      return this.info(find(catalog.state, id));
    });
  }

  async *result(id: string, options: CallOptions): AsyncGenerator<QueryEvent> {
    requireRole(options.role, 'read', 'a job');
    // Waits outside admission, or waiters could take every place from the jobs that they wait for.
    await this.untilEnded(id, options.signal);
    yield* this.services.admission.stream({ ...READ, timeoutMs: MAX_TIMER_MS }, options, (context) => {
      const { result, error } = find(context.state, id);
      if (result) return readResult(result, this.services.reader, context);
      throw error ? errorFrom(error) : new SlicebaseError(SqlState.queryCanceled, `job ${id} was cancelled`);
    });
  }

  /** After admission has closed, which is what stops the jobs. */
  async close(): Promise<void> {
    clearInterval(this.timer);
    this.stopFollowing();
    await this.runner.stopped();
  }

  private async untilEnded(id: string, signal: AbortSignal | undefined): Promise<void> {
    const { catalog, admission } = this.services;
    const scopes = [new Scope(signal), new Scope(admission.signal)];
    let stopListening = (): void => undefined;
    try {
      await new Promise<void>((resolve, reject) => {
        const check = (): void => void (catalog.state.jobs.get(id)?.state !== 'waiting' && resolve());
        stopListening = catalog.onCommit(check);
        check();
        for (const { signal: each } of scopes) {
          each.throwIfAborted();
          each.addEventListener('abort', () => reject(each.reason));
        }
      });
    } catch (error) {
      throw asError(error);
    } finally {
      stopListening();
      for (const scope of scopes) scope.detach();
    }
  }

  private info({ request, result: _, ...job }: JobRecord): JobInfo {
    const progress = job.state === 'waiting' ? this.runner.progress.get(job.id) : undefined;
    return { ...job, sql: request.sql, ...(progress && { ...progress, state: 'running' }) };
  }

  private tidy(): void {
    const { catalog, log } = this.services;
    this.runner.follow(catalog.state.jobs);
    const expired = [...catalog.state.jobs.values()].filter((job) => !isKept(job)).map(drop);
    if (expired.length > 0)
      catalog.commit(expired).catch((err) => log.debug({ err }, 'expired jobs stay a while longer'));
  }
}

const isKept = ({ expiresAtMs }: JobRecord): boolean => expiresAtMs === undefined || expiresAtMs > Date.now();
const drop = ({ id }: JobRecord): Change => ({ kind: 'drop-job', job: id });

function find(state: CatalogState, id: string): JobRecord {
  const job = state.jobs.get(id);
  if (job && isKept(job)) return job;
  const hours = LIMITS.jobRetentionMs / 3_600_000;
  throw new SlicebaseError(
    SqlState.undefinedObject,
    `job ${JSON.stringify(id)} does not exist; a job is kept for ${hours} hours after it ends`,
  );
}

function refuseIfLong(job: JobRecord): void {
  if (encodeMessage(job.request).length <= LIMITS.jobRequestBytes) return;
  throw new SlicebaseError(
    SqlState.programLimitExceeded,
    `a job's text and parameters may take at most ${LIMITS.jobRequestBytes / KiB} KiB`,
  );
}

/** Drops what has expired. A result is never dropped early to make room: its keeping was promised. */
function roomForOne({ jobs }: CatalogState): Change[] {
  const expired = [...jobs.values()].filter((job) => !isKept(job));
  if (jobs.size - expired.length < LIMITS.jobs) return expired.map(drop);
  throw new SlicebaseError(
    SqlState.busy,
    `at most ${LIMITS.jobs} jobs are kept, and that many are; try again when some have expired`,
  );
}
