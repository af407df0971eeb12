import { crc32 } from 'node:zlib';
import {
  addCounters,
  asError,
  type Batch,
  type FileId,
  isMachineFault,
  type NodeId,
  type Scan,
  SlicebaseError,
  SqlState,
  type Task,
} from '../../../packages/core/index.ts';
import { transferTimeoutMs, withinTime } from '../../../packages/jobs/index.ts';
import type { Counter, Telemetry } from '../../../packages/telemetry/index.ts';
import type { Fleet } from '../fleet.ts';
import type { Gathered, QueryContext, Reader, Scatter } from '../store.ts';
import { describeShuffles } from './describe-shuffles.ts';
import { Homes } from './homes.ts';
import { asCompleted, inOrder } from './pipeline.ts';
import { planShuffle } from './plan-shuffle.ts';
import { type Failure, NodeLoad, Replicas } from './replicas.ts';
import { scanWork, windowsOf } from './scan-work.ts';
import { type Dispatch, ScatterRun } from './scatter.ts';

const WINDOWS_AHEAD = 4;

/** The `Reader` of interactive queries: it calls the nodes directly. */
export class Dispatcher implements Reader, Dispatch {
  readonly load = new NodeLoad();
  readonly homes: Homes;
  hedges = 0;
  private readonly retries: Counter;

  constructor(
    readonly fleet: Fleet,
    private readonly telemetry: Telemetry,
  ) {
    this.homes = new Homes(fleet.catalog);
    this.retries = telemetry.counter({
      name: 'task_retries_total',
      help: 'Subqueries sent to another replica.',
      labels: ['cause'],
    });
    for (const cause of ['failure', 'hedge']) this.retries.inc({ cause }, 0);
  }

  replicas(context: QueryContext): Replicas {
    return new Replicas(this, context);
  }

  onRetry(cause: 'failure' | 'hedge', { node, file, error }: Failure, queryId: string): void {
    this.retries.inc({ cause });
    this.telemetry.log.info({ queryId, node, file, reason: error.message }, 'trying another replica');
  }

  async *scan(scan: Scan, context: QueryContext): AsyncGenerator<Batch> {
    const { operation } = scan;
    if (operation.kind !== 'rows') {
      for await (const { output } of this.scatter(scanWork(scan, context), context)) yield* output;
      return;
    }
    const windows = windowsOf(scan.segments, operation.outputs, operation.limit);
    const answers = inOrder(windows, WINDOWS_AHEAD, context.signal, async (read, signal) => {
      const batches: Batch[] = [];
      for await (const { output } of this.scatter(scanWork(scan, context, [read]), { ...context, signal }))
        batches.push(...output);
      return batches;
    });
    for await (const batches of answers) yield* batches;
  }

  describeShuffles(scan: Scan, context: QueryContext): string[] {
    const replicas = this.replicas(context);
    const spread = scan.segments.filter(({ packs }) => packs.length > 1);
    const plans = replicas
      .assign(scanWork(scan, context), spread)
      .flatMap(({ node, items }) =>
        items.flatMap((read) => planShuffle(scan, read, replicas.whereabouts(node), context) ?? []),
      );
    return describeShuffles(plans);
  }

  async *scatter<Item, T extends Task>(
    work: Scatter<Item, T>,
    context: QueryContext,
  ): AsyncGenerator<Gathered<Item, T>> {
    const replicas = this.replicas(context);
    const run = new ScatterRun(this, work, context);
    const assignments = replicas.assign(work, work.items);
    for await (const answers of asCompleted(assignments, context.signal, (each, signal) =>
      run.answer(each, replicas, signal),
    )) {
      for (const { counters } of answers) addCounters(context.counters, counters);
      yield* answers;
    }
  }

  async readFile(id: FileId, context: QueryContext): Promise<Uint8Array> {
    const file = context.state.files.get(id);
    if (!file)
      throw new SlicebaseError(SqlState.internalError, `file ${id} is not in catalog version ${context.state.version}`);
    for (let replicas = this.replicas(context); ; ) {
      const [node] = replicas.holders(id);
      try {
        const timeoutMs = transferTimeoutMs(file.sizeBytes, 1);
        const bytes = await withinTime(node, timeoutMs, context.signal, (timed) =>
          this.fleet.transport.node(node).readFile(id, undefined, timed),
        );
        if (bytes.length === file.sizeBytes && crc32(bytes) === file.checksum) return bytes;
        throw new SlicebaseError(SqlState.dataCorrupted, `file ${id} fails its checksum`, { file: id });
      } catch (thrown) {
        const error = asError(thrown);
        if (!isMachineFault(error) || context.signal.aborted) throw error;
        replicas = replicas.without(this.blame(node.id, error));
      }
    }
  }

  /** Finds what to rule out: a damaged copy or else a node, be it the one that was asked or a peer that it names. */
  blame(node: NodeId, error: SlicebaseError): Failure {
    const holder = error.node ?? node;
    if (error.file === undefined || error.code === SqlState.connectionFailure) {
      this.load.suspect(holder);
      return { node: holder, error, reporter: holder === node ? undefined : node };
    }
    this.fleet.reportDamage(holder, error.file);
    return { node: holder, file: error.file, error };
  }
}
