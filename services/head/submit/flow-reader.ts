import {
  addCounters,
  type Batch,
  decodeMessage,
  encodeMessage,
  type FileId,
  type Scan,
  type SegmentRead,
  type Task,
  together,
} from '../../../packages/core/index.ts';
import type { JobInput, JobOutput, Parcel, ReducePlan } from '../../../packages/jobs/index.ts';
import type { Courier } from '../prepare/courier.ts';
import type { Dispatcher } from '../read/dispatcher.ts';
import { inOrder } from '../read/pipeline.ts';
import { windowsOf } from '../read/scan-work.ts';
import type { Gathered, QueryContext, Reader, Scatter } from '../store.ts';
import { attemptsFor } from './attempts.ts';

/** Bounds what one reduce job reads, and what a flow leaves in Redis. */
const MAPS_PER_FLOW = 64;
const FLOWS_AHEAD = 2;
const WINDOWS_AHEAD = 4;

export interface Progress {
  tasksDone: number;
  taskCount: number;
}

/** The `Reader` of submitted queries: the same tasks, run by the workers, a map job for each segment. */
export class FlowReader implements Reader {
  constructor(
    private readonly direct: Dispatcher,
    private readonly courier: Courier,
    private readonly progress: Progress,
  ) {}

  async *scan(scan: Scan, context: QueryContext): AsyncGenerator<Batch> {
    const { operation, segments } = scan;
    let answers: AsyncIterable<Batch[]>;
    if (operation.kind === 'rows') {
      const windows = [...windowsOf(segments, operation.outputs, operation.limit)];
      this.progress.taskCount += windows.length;
      answers = inOrder(windows, WINDOWS_AHEAD, context.signal, (read, signal) =>
        this.mapOne(scan, read, { ...context, signal }),
      );
    } else {
      const flows = Array.from({ length: Math.ceil(segments.length / MAPS_PER_FLOW) }, (_, at) =>
        segments.slice(at * MAPS_PER_FLOW, (at + 1) * MAPS_PER_FLOW),
      );
      this.progress.taskCount += segments.length;
      answers = inOrder(flows, FLOWS_AHEAD, context.signal, (reads, signal) =>
        this.mapReduce(scan, reads, { ...context, signal }),
      );
    }
    for await (const batches of answers) yield* batches;
  }

  describeShuffles(scan: Scan, context: QueryContext): string[] {
    return this.direct.describeShuffles(scan, context);
  }

  scatter<Item, T extends Task>(work: Scatter<Item, T>, context: QueryContext): AsyncIterable<Gathered<Item, T>> {
    return this.direct.scatter(work, context);
  }

  readFile(file: FileId, context: QueryContext): Promise<Uint8Array> {
    return this.direct.readFile(file, context);
  }

  private mapOne(scan: Scan, read: SegmentRead, context: QueryContext): Promise<Batch[]> {
    return this.courier.withParcels(async (newParcel) => {
      const input = await this.mapInput(scan, read, context, newParcel);
      this.count(await this.courier.queue.run('map', input, context.signal), context);
      return decodeMessage<Batch[]>(await this.courier.parcels.get(input.partials, context.signal));
    });
  }

  private mapReduce(scan: Scan, reads: readonly SegmentRead[], context: QueryContext): Promise<Batch[]> {
    const { parcels, queue } = this.courier;
    const { queryId, settings, signal } = context;
    return this.courier.withParcels(async (newParcel) => {
      const maps = await together(reads, signal, (read) => this.mapInput(scan, read, context, newParcel), 8);
      const reduce = {
        queryId,
        plan: newParcel(),
        partials: maps.map(({ partials }) => partials),
        merged: newParcel(),
      };
      await parcels.put(
        reduce.plan,
        encodeMessage({ operation: scan.operation, settings } satisfies ReducePlan),
        signal,
      );
      await queue.runFlow({ maps, reduce, onMapped: (counters) => this.count(counters, context) }, signal);
      return decodeMessage<Batch[]>(await parcels.get(reduce.merged, signal));
    });
  }

  private async mapInput(
    scan: Scan,
    read: SegmentRead,
    context: QueryContext,
    newParcel: () => Parcel,
  ): Promise<JobInput<'map'>> {
    const input = { queryId: context.queryId, attempts: newParcel(), partials: newParcel() };
    await this.courier.parcels.put(
      input.attempts,
      encodeMessage(attemptsFor(scan, read, this.direct.replicas(context), context)),
      context.signal,
    );
    return input;
  }

  private count(counters: JobOutput<'map'>, context: QueryContext): void {
    this.progress.tasksDone++;
    addCounters(context.counters, counters);
  }
}
