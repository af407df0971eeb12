import { type FileId, GiB, type SegmentRead, type SlicebaseError } from '../../packages/core/index.ts';
import { TASK_THREAD_SCRIPT, Thread } from '../../packages/threads/index.ts';
import type { PoolUse, ThreadAnswers, ThreadRequest, ThreadResponse, ThreadSetup } from './thread-protocol.ts';

/** One WebAssembly memory holds 4 GiB, and a task needs scratch space beside the pool. */
const MAX_THREAD_BYTES = 3 * GiB;
/** A segment whose thread is forgotten is merely read into another pool. */
const MAX_REMEMBERED_SEGMENTS = 200_000;

interface ThreadEvents {
  onCrash(error: SlicebaseError): void;
  onPoolUse(use: PoolUse): void;
}

/** A node's threads. A segment keeps to one of them, so that its slices are in memory once. */
export class ThreadPool {
  readonly budgetBytes: number;
  private readonly threads: readonly Thread<ThreadSetup, ThreadRequest, ThreadResponse>[];
  private readonly poolBytes: number[];
  private readonly rowsGiven: number[];
  private readonly homes = new Map<string, number>();

  constructor(
    folder: string,
    count: number,
    memoryBytes: number,
    private readonly events: ThreadEvents,
  ) {
    const budgetBytes = Math.min(Math.floor(memoryBytes / count), MAX_THREAD_BYTES);
    this.budgetBytes = budgetBytes * count;
    this.threads = Array.from(
      { length: count },
      () => new Thread(TASK_THREAD_SCRIPT, { folder, budgetBytes }, events.onCrash),
    );
    this.poolBytes = this.threads.map(() => 0);
    this.rowsGiven = this.threads.map(() => 0);
    // Started now, so that it loads while the first statement is parsed and planned.
    this.threads[0].start();
  }

  get usedBytes(): number {
    return this.poolBytes.reduce((total, bytes) => total + bytes, 0);
  }

  get runningTasks(): number {
    return this.threads.reduce((total, thread) => total + thread.load, 0);
  }

  /** Each thread's share of the segments, in their order. New segments go where they even out this task. */
  share(segments: readonly SegmentRead[]): SegmentRead[][] {
    const rows = this.threads.map(() => 0);
    const fresh: SegmentRead[] = [];
    for (const segment of segments) {
      const home = this.homes.get(segment.id);
      if (home === undefined) fresh.push(segment);
      else rows[home] += segment.rowCount;
    }
    if (this.homes.size > MAX_REMEMBERED_SEGMENTS) {
      this.homes.clear();
      return this.share(segments);
    }
    for (const { id, rowCount } of fresh.sort((a, b) => b.rowCount - a.rowCount)) {
      let home = 0;
      for (let at = 1; at < rows.length; at++) {
        if ((rows[at] - rows[home] || this.rowsGiven[at] - this.rowsGiven[home]) < 0) home = at;
      }
      this.homes.set(id, home);
      rows[home] += rowCount;
      this.rowsGiven[home] += rowCount;
    }
    const shares = this.threads.map((): SegmentRead[] => []);
    for (const segment of segments) shares[this.homes.get(segment.id) as number].push(segment);
    return shares;
  }

  hasHome({ id }: SegmentRead): boolean {
    return this.homes.has(id);
  }

  /** The threads that have no share, no other work, and room in their pools for a second copy of a segment. */
  spare(shares: readonly SegmentRead[][]): number[] {
    const roomyBytes = this.budgetBytes / this.threads.length / 2;
    const isSpare = (at: number): boolean =>
      shares[at].length === 0 && this.threads[at].load === 0 && this.poolBytes[at] < roomyBytes;
    return [...this.threads.keys()].filter(isSpare);
  }

  homeOfSegment(segment: SegmentRead): number {
    return this.share([segment]).findIndex((share) => share.length > 0);
  }

  /** For files that belong to no segment. Ids are random, so their digits spread them evenly. */
  homeOf(file: FileId): number {
    return Number.parseInt(file.slice(0, 6), 16) % this.threads.length || 0;
  }

  async call<Request extends ThreadRequest>(
    thread: number,
    request: Request,
    signal?: AbortSignal,
  ): Promise<ThreadAnswers[Request['kind']]> {
    const { answer, poolBytes, poolUse } = await this.threads[thread].call(request, signal);
    this.poolBytes[thread] = poolBytes;
    this.events.onPoolUse(poolUse);
    return answer as ThreadAnswers[Request['kind']];
  }

  /** Does not wait: a thread takes requests in order, so it has forgotten the files before any later task runs. */
  forget(files: readonly FileId[]): void {
    for (const [at, thread] of this.threads.entries()) {
      if (thread.started) this.call(at, { kind: 'forget', files }).catch(() => undefined);
    }
  }

  async close(): Promise<void> {
    await Promise.all(this.threads.map((thread) => thread.close()));
  }
}
