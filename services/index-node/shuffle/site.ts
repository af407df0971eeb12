import {
  addCounters,
  asError,
  type Counters,
  type FileId,
  isMachineFault,
  type NodeAddress,
  type SegmentRead,
  type Settings,
  SlicebaseError,
  type Transport,
  together,
} from '../../../packages/core/index.ts';
import {
  dealGroups,
  type Parcel,
  parcelBytes,
  type ShuffleOutputs,
  type ShuffleWork,
} from '../../../packages/executor/index.ts';
import type { Edge } from '../../../packages/planner/index.ts';
import type { ThreadPool } from '../thread-pool.ts';
import type { Answers, Call, SiteStep, StepsCall } from './calls.ts';
import type { Mailbox } from './mailbox.ts';

/** What a node has for all of its tasks. */
export interface NodeParts {
  readonly threads: ThreadPool;
  readonly transport: Transport;
  readonly mailbox: Mailbox;
  /** Told of the slices and values that come from other nodes. */
  onReceived(sizeBytes: number): void;
}

const NOTHING_BORROWED: ReadonlyMap<FileId, Uint8Array> = new Map();
const keyOf = (roundId: string, { step, share }: Edge): string => `${roundId}/${step}/${share}`;

/** This node's part in one task. All waiting is done here, on the main thread; a thread is given work when it is ready. */
export class Site {
  constructor(
    readonly node: NodeParts,
    readonly query: { readonly queryId: string; readonly settings: Settings },
    readonly counters: Counters,
  ) {}

  async answer<C extends Call>(call: C, signal: AbortSignal, borrowed = NOTHING_BORROWED): Promise<Answers[C['kind']]> {
    return (await this.dispatch(call, signal, borrowed)) as Answers[C['kind']];
  }

  /** A machine's fault comes back naming the node where it began, so that the head can plan without that one. */
  async ask<C extends Call>(
    from: NodeAddress,
    to: NodeAddress,
    call: C,
    signal: AbortSignal,
  ): Promise<Answers[C['kind']]> {
    if (to.id === from.id) return this.answer(call, signal);
    try {
      const { queryId, settings } = this.query;
      const request = { queryId, settings, task: { kind: 'shuffle', call }, elsewhere: {} } as const;
      const { output, counters } = await this.node.transport.node(to).run(request, signal);
      addCounters(this.counters, counters);
      return output as Answers[C['kind']];
    } catch (thrown) {
      const error = asError(thrown);
      if (!isMachineFault(error) || error.node !== undefined) throw error;
      throw new SlicebaseError(error.code, `shuffling with node ${to.id}: ${error.message}`, {
        file: error.file,
        node: to.id,
      });
    }
  }

  /** Runs on the segment's own thread, where its slices already are. */
  async compute<Work extends ShuffleWork>(
    read: SegmentRead,
    work: Work,
    signal: AbortSignal,
    borrowed = NOTHING_BORROWED,
  ): Promise<ShuffleOutputs[Work['kind']]> {
    const { threads } = this.node;
    const request = { kind: 'shuffle', work, settings: this.query.settings, borrowed } as const;
    const { output, counters } = await threads.call(threads.homeOfSegment(read), request, signal);
    addCounters(this.counters, counters);
    return output as ShuffleOutputs[Work['kind']];
  }

  received(sizeBytes: number): void {
    this.counters.shuffledBytes += sizeBytes;
    this.node.onReceived(sizeBytes);
  }

  private async dispatch(
    call: Call,
    signal: AbortSignal,
    borrowed: ReadonlyMap<FileId, Uint8Array>,
  ): Promise<Answers[keyof Answers]> {
    switch (call.kind) {
      case 'take':
        return this.node.mailbox.take(keyOf(call.roundId, call), signal);
      case 'gather':
        return this.compute(call.read, call, signal);
      case 'steps':
        return (await together(call.steps, signal, (step, linked) => this.step(call, step, linked, borrowed))).flat();
    }
  }

  /** Returns what is for the final sum. */
  private async step(
    call: StepsCall,
    step: SiteStep,
    signal: AbortSignal,
    borrowed: ReadonlyMap<FileId, Uint8Array>,
  ): Promise<Parcel[]> {
    const shares =
      step.kind === 'map'
        ? dealGroups(
            await this.compute(call.read, { kind: 'map', ...step.work }, signal, borrowed),
            call.groupSlices,
            step.shareCount,
          )
        : [await this.reduce(call, step, signal)];
    await together(shares, signal, async (parcel, linked, share) => {
      if (share > 0 || !step.isLast)
        await this.node.mailbox.offer(keyOf(call.roundId, { step: step.step, share }), parcel, linked);
    });
    return step.isLast ? [shares[0]] : [];
  }

  private async reduce(
    { roundId, sites, site, read, groupSlices, keep }: StepsCall,
    { inputs, byGroup }: SiteStep & { kind: 'reduce' },
    signal: AbortSignal,
  ): Promise<Parcel> {
    const parcels = await together(inputs, signal, async ({ site: from, step, share }, linked) => {
      const parcel = await this.ask(sites[site], sites[from], { kind: 'take', roundId, step, share }, linked);
      if (from !== site) this.received(parcelBytes(parcel));
      return parcel;
    });
    const how = byGroup ? { groupSlices, keep: null } : { groupSlices: null, keep };
    return this.compute(read, { kind: 'reduce', rowCount: read.rowCount, parcels, ...how }, signal);
  }
}
