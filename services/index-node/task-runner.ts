import {
  addCounters,
  type BitmapTask,
  columnsOf,
  type FileId,
  filesOf,
  operationExprs,
  type Scan,
  type SegmentRead,
  type ShuffleTask,
  type TaskRequest,
  type TaskResult,
  type Transport,
  together,
  zeroCounters,
} from '../../packages/core/index.ts';
import { type Rewrites, rewritesOf, rowCostNs } from '../../packages/executor/index.ts';
import { lendThreads } from './lend-threads.ts';
import { Loan } from './loan.ts';
import type { Call } from './shuffle/calls.ts';
import { shuffleSegment } from './shuffle/final-reducer.ts';
import { Mailbox } from './shuffle/mailbox.ts';
import { type NodeParts, Site } from './shuffle/site.ts';
import type { ThreadPool } from './thread-pool.ts';

/** A thread takes a long task a piece at a time, so that short ones get a turn in between. */
const PIECE_ROWS = 2 ** 25;
const NOTHING_BORROWED: ReadonlyMap<FileId, Uint8Array> = new Map();

/** Splits a task among the threads, and shuffles with other nodes, or borrows from them, for the columns that this one lacks. */
export class TaskRunner {
  private readonly parts: NodeParts;

  constructor(
    private readonly threads: ThreadPool,
    transport: Transport,
    onReceived: NodeParts['onReceived'],
  ) {
    this.parts = { threads, transport, mailbox: new Mailbox(), onReceived };
  }

  run(request: TaskRequest, signal: AbortSignal): Promise<TaskResult> {
    const { task } = request;
    switch (task.kind) {
      case 'scan':
        return this.scan({ ...request, task }, signal);
      case 'bitmaps':
        return this.bitmaps({ ...request, task }, signal);
      case 'shuffle':
        return this.serveShuffle({ ...request, task }, signal);
    }
  }

  private async scan(request: TaskRequest<Scan>, signal: AbortSignal | undefined): Promise<TaskResult> {
    const { task, settings, elsewhere } = request;
    const isLocal = (segment: SegmentRead): boolean =>
      !segment.shuffle && filesOf(segment).every((file) => !Object.hasOwn(elsewhere, file));
    let known: Rewrites | undefined;
    const rewrites = (): Rewrites => {
      known ??= rewritesOf(task);
      return known;
    };
    const runPiece = (thread: number, segments: SegmentRead[], linked: AbortSignal): Promise<TaskResult> =>
      isLocal(segments[0])
        ? this.threads.call(
            thread,
            { kind: 'run', task: { ...task, segments }, settings, borrowed: NOTHING_BORROWED },
            linked,
          )
        : this.acrossNodes(thread, request, segments[0], rewrites, linked);
    // Rows must come in storage order, so their segments are not run side by side.
    const inOrder = task.operation.kind === 'rows';
    const shares = (
      inOrder ? task.segments.map((segment) => this.threads.share([segment])) : [this.spread(request, isLocal)]
    )
      .flatMap((byThread) => [...byThread.entries()])
      .filter(([, segments]) => segments.length > 0);
    const runShare = ([thread, segments]: [number, SegmentRead[]], linked: AbortSignal): Promise<TaskResult[]> =>
      together(piecesOf(segments, isLocal), linked, (piece, inner) => runPiece(thread, piece, inner), 2);
    return joined((await together(shares, signal, runShare, inOrder ? 1 : shares.length)).flat());
  }

  private spread(
    { task, settings }: TaskRequest<Scan>,
    isLocal: (segment: SegmentRead) => boolean,
  ): readonly SegmentRead[][] {
    // A first read waits for the disk, and more threads would only read the same slices again.
    const isWarm = task.segments.every((segment) => this.threads.hasHome(segment));
    const shares = this.threads.share(task.segments);
    const spare = isWarm ? this.threads.spare(shares) : [];
    if (spare.length === 0 || !task.segments.every(isLocal)) return shares;
    return lendThreads(shares, spare, (enoughNs) => rowCostNs(task, settings, enoughNs));
  }

  private bitmaps({ task, settings }: TaskRequest<BitmapTask>, signal: AbortSignal | undefined): Promise<TaskResult> {
    const thread = this.threads.homeOf(task.unions[0]?.[0] ?? '');
    return this.threads.call(thread, { kind: 'run', task, settings, borrowed: NOTHING_BORROWED }, signal);
  }

  private async serveShuffle(request: TaskRequest<ShuffleTask>, signal: AbortSignal): Promise<TaskResult> {
    const site = new Site(this.parts, request, zeroCounters());
    return { output: await site.answer(request.task.call as Call, signal), counters: site.counters };
  }

  /** One segment whose packs are not all here. */
  private async acrossNodes(
    thread: number,
    request: TaskRequest<Scan>,
    { shuffle, ...segment }: SegmentRead,
    rewrites: () => Rewrites,
    signal: AbortSignal,
  ): Promise<TaskResult> {
    const { task, settings, elsewhere } = request;
    const site = new Site(this.parts, request, {
      ...zeroCounters(),
      estimatedShuffledBytes: shuffle?.estimatedBytes ?? 0,
    });
    const shuffled = shuffle && (await shuffleSegment(site, request, rewrites(), segment, shuffle, signal));
    if (shuffled) return { output: shuffled, counters: site.counters };

    const wanted = columnsOf([
      ...segment.conditions.map((at) => task.conditions[at]),
      ...operationExprs(task.operation),
    ]);
    const loan = await Loan.take(this.parts.transport, elsewhere, segment, [...wanted], signal);
    site.received(loan.sizeBytes);
    const piece = { kind: 'run', task: { ...task, segments: [loan.read] }, settings, borrowed: loan.files } as const;
    const result = await loan.tracing(this.threads.call(thread, piece, signal));
    addCounters(result.counters, site.counters);
    return result;
  }
}

/** Runs of segments that are all here; any other goes alone, which bounds what is held from peers at once. */
function piecesOf(segments: readonly SegmentRead[], isLocal: (segment: SegmentRead) => boolean): SegmentRead[][] {
  const pieces: SegmentRead[][] = [];
  let roomRows = 0;
  for (const segment of segments) {
    const local = isLocal(segment);
    if (!local || roomRows <= 0) {
      pieces.push([]);
      roomRows = local ? PIECE_ROWS : 0;
    }
    pieces[pieces.length - 1].push(segment);
    roomRows -= segment.rowCount;
  }
  return pieces;
}

function joined(results: readonly TaskResult[]): TaskResult {
  if (results.length === 1) return results[0];
  const counters = zeroCounters();
  for (const result of results) addCounters(counters, result.counters);
  return { counters, output: results.flatMap((result) => (result as TaskResult<Scan>).output) };
}
