import {
  asError,
  decodeMessage,
  encodeMessage,
  isMachineFault,
  packagePath,
  SlicebaseError,
  SqlState,
  sitesOf,
  type Transport,
  together,
} from '../../packages/core/index.ts';
import {
  type Attempt,
  type JobHandlers,
  type JobInput,
  type JobOutput,
  type Parcels,
  prepareFiles,
  withinTime,
} from '../../packages/jobs/index.ts';
import type { Telemetry } from '../../packages/telemetry/index.ts';
import { defaultThreads, movable, Thread } from '../../packages/threads/index.ts';
import { runCopyJob } from './copy-job.ts';
import type { ThreadAnswers, ThreadRequest } from './thread-protocol.ts';

export interface JobWorkerOptions {
  readonly transport: Transport;
  readonly parcels: Parcels;
  readonly telemetry: Telemetry;
  readonly threads?: number;
}

const PARALLEL_TRANSFERS = 8;
/** A map task reads one segment. A node that takes longer than this over it is taken to be stuck. */
const MAP_TASK_MS = 60_000;

export class JobWorker implements JobHandlers {
  private readonly threads: readonly Thread<null, ThreadRequest, ThreadAnswers[keyof ThreadAnswers]>[];

  constructor(private readonly options: JobWorkerOptions) {
    const script = packagePath('dist/bundles/worker/job-thread.js');
    this.threads = Array.from({ length: options.threads ?? defaultThreads() }, () => new Thread(script, null));
  }

  readonly build = async (
    { rows, columnsPerGroup, slots, replicas }: JobInput<'build'>,
    signal: AbortSignal,
  ): Promise<JobOutput<'build'>> => {
    const bytes = await this.options.parcels.get(rows, signal);
    const { rowCount, packs, summaries } = await this.onThread(
      { kind: 'build', rows: bytes, columnsPerGroup },
      [bytes],
      signal,
    );
    const unsent = packs.map((pack, at) => ({ slot: slots[at], bytes: pack.bytes }));
    const files = await prepareFiles(this.options.transport, unsent, replicas, signal);
    return {
      rowCount,
      summaries,
      files,
      packs: packs.map(({ bytes: _, ...group }, at) => ({ ...group, file: slots[at].id })),
    };
  };

  readonly copy = (input: JobInput<'copy'>, signal: AbortSignal): Promise<JobOutput<'copy'>> =>
    runCopyJob(this.options.transport, this.options.telemetry.log, input, signal);

  readonly map = async (
    { queryId, attempts, partials }: JobInput<'map'>,
    signal: AbortSignal,
  ): Promise<JobOutput<'map'>> => {
    const { parcels, transport, telemetry } = this.options;
    const causes: string[] = [];
    const lost = new Set<string>();
    for (const { node, request } of decodeMessage<Attempt[]>(await parcels.get(attempts, signal))) {
      if (sitesOf(request.task).some((site) => lost.has(site))) continue;
      try {
        const { output, counters } = await withinTime(node, MAP_TASK_MS, signal, (timed) =>
          transport.node(node).run(request, timed),
        );
        await parcels.put(partials, encodeMessage(output), signal);
        telemetry.log.debug({ queryId, node: node.id }, 'ran a map task');
        return { ...counters, retries: counters.retries + causes.length };
      } catch (thrown) {
        const error = asError(thrown);
        if (!isMachineFault(error) || signal.aborted) throw error;
        telemetry.log.info({ queryId, node: node.id, reason: error.message }, 'trying another replica');
        causes.push(`node ${node.id}: ${error.message}`);
        lost.add(error.node ?? node.id);
      }
    }
    throw new SlicebaseError(SqlState.insufficientResources, `no replica could run a task (${causes.join('; ')})`);
  };

  readonly reduce = async (
    { plan, partials, merged }: JobInput<'reduce'>,
    signal: AbortSignal,
  ): Promise<JobOutput<'reduce'>> => {
    const { parcels } = this.options;
    const inputs = await together(
      [plan, ...partials],
      signal,
      (parcel, linked) => parcels.get(parcel, linked),
      PARALLEL_TRANSFERS,
    );
    await parcels.put(
      merged,
      await this.onThread({ kind: 'merge', plan: inputs[0], partials: inputs.slice(1) }, inputs, signal),
      signal,
    );
    return null;
  };

  async close(): Promise<void> {
    await Promise.all(this.threads.map((thread) => thread.close()));
  }

  private async onThread<Request extends ThreadRequest>(
    request: Request,
    given: readonly Uint8Array[],
    signal: AbortSignal,
  ): Promise<ThreadAnswers[Request['kind']]> {
    const idlest = this.threads.reduce((best, thread) => (thread.load < best.load ? thread : best));
    return (await idlest.call(request, signal, movable(given))) as ThreadAnswers[Request['kind']];
  }
}
