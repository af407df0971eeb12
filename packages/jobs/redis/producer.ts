import { setTimeout as sleep } from 'node:timers/promises';
import { type FlowJob, FlowProducer, Queue } from 'bullmq';
import type { Redis } from 'ioredis';
import { newId, SlicebaseError, SqlState } from '../../core/index.ts';
import type { Telemetry } from '../../telemetry/index.ts';
import type { JobInput, JobKind, JobOutput } from '../job-kinds.ts';
import type { Flow, JobQueue } from '../queue.ts';
import { openConnection } from './connection.ts';
import { type Envelope, failureFrom, PREFIX, PRESENT, QUEUE, seal, unseal, WORKERS_KEY, wantedKey } from './records.ts';

const WANTED_MS = 15_000;
const NO_WORKER_MS = 15_000;
const SLOWEST_POLL_MS = 100;
/** How often a flow is added, when Redis keeps forgetting it. */
const MAX_ADDS = 3;
const JOB_OPTIONS = {
  attempts: 3,
  backoff: 200,
  removeOnComplete: { age: 60 },
  removeOnFail: { age: 60 },
  stackTraceLimit: 0,
};

interface Step {
  readonly kind: JobKind;
  readonly input: unknown;
}

/** A head's end of the BullMQ queue. It polls, since an event would be lost with the Redis that held it. */
export class RedisQueue implements JobQueue {
  private readonly redis: Redis;
  private readonly stopGauge: () => void;
  private clients: { readonly queue: Queue<Envelope, Envelope>; readonly flows: FlowProducer } | undefined;

  constructor(url: string, telemetry: Telemetry) {
    this.redis = openConnection(url);
    const metric = { name: 'queue_jobs', help: 'Jobs in the queue.', labels: ['state'] };
    this.stopGauge = telemetry.gauge(metric, async () => {
      const counts = await (await this.connected()).queue.getJobCounts('waiting', 'active', 'delayed');
      return Object.entries(counts).map(([state, count]) => [{ state }, count] as const);
    });
  }

  async run<Kind extends JobKind>(kind: Kind, input: JobInput<Kind>, signal: AbortSignal): Promise<JobOutput<Kind>> {
    const outputs = await this.complete([{ kind, input }], signal, () => undefined);
    return outputs.get(0) as JobOutput<Kind>;
  }

  async runFlow({ maps, reduce, onMapped }: Flow, signal: AbortSignal): Promise<void> {
    const steps: Step[] = [...maps.map((input): Step => ({ kind: 'map', input })), { kind: 'reduce', input: reduce }];
    await this.complete(steps, signal, (index, output) => index < maps.length && onMapped(output as JobOutput<'map'>));
  }

  async close(): Promise<void> {
    this.stopGauge();
    this.redis.disconnect();
    await Promise.allSettled([this.clients?.queue.close(), this.clients?.flows.close()]);
  }

  /** BullMQ's clients never recover from a failed first handshake, so they are made once Redis has answered. */
  private async connected(): Promise<{ readonly queue: Queue<Envelope, Envelope>; readonly flows: FlowProducer }> {
    await this.redis.ping();
    if (!this.clients) {
      const options = { connection: this.redis, prefix: PREFIX, skipVersionCheck: true, skipWaitingForReady: true };
      this.clients = { queue: new Queue(QUEUE, options), flows: new FlowProducer(options) };
      this.clients.queue.on('error', () => undefined);
      this.clients.flows.on('error', () => undefined);
    }
    return this.clients;
  }

  /** Runs the last step once the others, its children, are done. Reports each step's output once. */
  private async complete(
    steps: readonly Step[],
    signal: AbortSignal,
    onOutput: (index: number, output: unknown) => void,
  ): Promise<Map<number, unknown>> {
    const outputs = new Map<number, unknown>();
    const record = (index: number, output: unknown): void => {
      outputs.set(index, output);
      onOutput(index, output);
    };
    for (let adds = 0; adds < MAX_ADDS; adds++) {
      const flow = newId();
      const open = new Set([...steps.keys()].filter((index) => !outputs.has(index)));
      try {
        signal.throwIfAborted();
        await this.add(flow, steps, [...open]);
        if (await this.watch(flow, open, signal, record)) return outputs;
      } catch (error) {
        signal.throwIfAborted();
        if (error instanceof SlicebaseError) throw error;
        // ioredis words a lost connection as advice about one of its own options.
        const reason =
          (error as Error).name === 'MaxRetriesPerRequestError' ? 'no connection' : (error as Error).message;
        const message = `the job queue in Redis is unreachable: ${reason}`;
        throw new SlicebaseError(SqlState.cannotConnectNow, message, { cause: error });
      } finally {
        this.redis.del(wantedKey(flow)).catch(() => undefined);
      }
    }
    throw new SlicebaseError(
      SqlState.cannotConnectNow,
      `Redis lost a job ${MAX_ADDS} times; is its eviction policy noeviction?`,
    );
  }

  private async add(flow: string, steps: readonly Step[], open: readonly number[]): Promise<void> {
    const { flows } = await this.connected();
    const jobs = open.map((index) => ({
      name: steps[index].kind,
      queueName: QUEUE,
      data: seal(flow, steps[index].input),
      opts: { ...JOB_OPTIONS, jobId: `${flow}-${index}` },
    }));
    const children = jobs.slice(0, -1).map((job) => ({ ...job, opts: { ...job.opts, failParentOnFailure: true } }));
    const root = jobs[jobs.length - 1];
    await this.redis.set(wantedKey(flow), PRESENT, 'PX', WANTED_MS);
    await flows.add((children.length > 0 ? { ...root, children } : root) satisfies FlowJob);
  }

  /** True once every open step is done; false if Redis has lost the flow. */
  private async watch(
    flow: string,
    open: Set<number>,
    signal: AbortSignal,
    record: (index: number, output: unknown) => void,
  ): Promise<boolean> {
    const { queue } = await this.connected();
    const startedMs = performance.now();
    let workerSeenMs = startedMs;
    while (open.size > 0) {
      await sleep(Math.min(1 + (performance.now() - startedMs) / 8, SLOWEST_POLL_MS), undefined, { signal });
      const indexes = [...open];
      const [wanted, workers, states] = await Promise.all([
        this.redis.pexpire(wantedKey(flow), WANTED_MS),
        this.redis.exists(WORKERS_KEY),
        Promise.all(indexes.map((index) => queue.getJobState(`${flow}-${index}`))),
      ]);
      if (!wanted || states.includes('unknown')) return false;
      for (const [at, state] of states.entries()) {
        // A parent's outcome is read only after its children's: theirs names the cause, and counts as progress.
        if ((state !== 'completed' && state !== 'failed') || (at === states.length - 1 && states.length > 1)) continue;
        const job = await queue.getJob(`${flow}-${indexes[at]}`);
        if (!job) return false;
        if (state === 'failed') throw failureFrom(job.failedReason ?? 'no reason was given');
        open.delete(indexes[at]);
        record(indexes[at], unseal(job.returnvalue));
      }
      if (workers) workerSeenMs = performance.now();
      if (performance.now() - workerSeenMs > NO_WORKER_MS) {
        throw new SlicebaseError(
          SqlState.insufficientResources,
          'no worker is running; start one with `slicebase worker`',
        );
      }
    }
    return true;
  }
}
