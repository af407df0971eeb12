import {
  addCounters,
  asError,
  type BitmapTask,
  columnsOf,
  type FileId,
  filesOf,
  newId,
  operationExprs,
  type Scan,
  type SegmentRead,
  SlicebaseError,
  type Task,
  type TaskRequest,
  type TaskResult,
  type Transport,
  together,
  zeroCounters,
} from '../../packages/core/index.ts';
import { fetchFromPeers } from './peers.ts';
import type { ThreadPool } from './thread-pool.ts';

/** A thread takes a long task a piece at a time, so that short ones get a turn in between. */
const PIECE_ROWS = 2 ** 25;
const NOTHING_BORROWED: ReadonlyMap<FileId, Uint8Array> = new Map();

/** Splits a task among the threads, and borrows from other nodes the columns that this one lacks. */
export class TaskRunner {
  constructor(
    private readonly threads: ThreadPool,
    private readonly transport: Transport,
  ) {}

  run(request: TaskRequest, signal: AbortSignal | undefined): Promise<TaskResult> {
    const { task } = request;
    switch (task.kind) {
      case 'scan':
        return this.scan({ ...request, task }, signal);
      case 'bitmaps':
        return this.bitmaps({ ...request, task }, signal);
    }
  }

  private async scan(request: TaskRequest<Scan>, signal: AbortSignal | undefined): Promise<TaskResult> {
    const { task, settings, elsewhere } = request;
    const isLocal = (segment: SegmentRead): boolean =>
      filesOf(segment).every((file) => !Object.hasOwn(elsewhere, file));
    const runPiece = (thread: number, segments: SegmentRead[], linked: AbortSignal): Promise<TaskResult> =>
      isLocal(segments[0])
        ? this.threads.call(
            thread,
            { kind: 'run', task: { ...task, segments }, settings, borrowed: NOTHING_BORROWED },
            linked,
          )
        : this.borrowAndRun(thread, request, segments[0], linked);
    // Rows must come in storage order, so their segments are not run side by side.
    const inOrder = task.operation.kind === 'rows';
    const shares = (inOrder ? task.segments.map((segment) => [segment]) : [task.segments])
      .flatMap((segments) => [...this.threads.share(segments).entries()])
      .filter(([, segments]) => segments.length > 0);
    const runShare = ([thread, segments]: [number, SegmentRead[]], linked: AbortSignal): Promise<TaskResult[]> =>
      together(piecesOf(segments, isLocal), linked, (piece, inner) => runPiece(thread, piece, inner), 2);
    return joined((await together(shares, signal, runShare, inOrder ? 1 : shares.length)).flat());
  }

  private bitmaps({ task, settings }: TaskRequest<BitmapTask>, signal: AbortSignal | undefined): Promise<TaskResult> {
    const thread = this.threads.homeOf(task.unions[0]?.[0] ?? '');
    return this.threads.call(thread, { kind: 'run', task, settings, borrowed: NOTHING_BORROWED }, signal);
  }

  private async borrowAndRun(
    thread: number,
    { task, settings, elsewhere }: TaskRequest<Scan>,
    segment: SegmentRead,
    signal: AbortSignal,
  ): Promise<TaskResult> {
    const wanted = [
      ...columnsOf([...segment.conditions.map((at) => task.conditions[at]), ...operationExprs(task.operation)]),
    ];
    const borrowed = new Map<FileId, Uint8Array>();
    const origins = new Map<FileId, { readonly file: FileId; readonly node: string }>();
    // A pack of some columns is not the pack, so it goes by another name and no cache can mistake the two.
    const borrow = async (
      file: FileId,
      columns: readonly number[] | undefined,
      linked: AbortSignal,
    ): Promise<FileId> => {
      if (!Object.hasOwn(elsewhere, file) || columns?.length === 0) return file;
      const { bytes, source } = await fetchFromPeers(
        this.transport,
        { file, columns, sources: elsewhere[file] },
        linked,
      );
      const alias = newId();
      borrowed.set(alias, bytes);
      origins.set(alias, { file, node: source.id });
      return alias;
    };
    const borrowPack = async (pack: SegmentRead['packs'][number], linked: AbortSignal): Promise<typeof pack> => {
      const columns = wanted.filter((column) => column >= pack.firstColumn && column < pack.endColumn);
      return { ...pack, file: await borrow(pack.file, columns, linked) };
    };
    const packs = await together(segment.packs, signal, borrowPack, 8);
    const deletes = segment.deletes && {
      ...segment.deletes,
      file: await borrow(segment.deletes.file, undefined, signal),
    };
    try {
      const piece: Task = { ...task, segments: [{ ...segment, packs, deletes }] };
      const result = await this.threads.call(thread, { kind: 'run', task: piece, settings, borrowed }, signal);
      for (const bytes of borrowed.values()) result.counters.shuffledBytes += bytes.length;
      return result;
    } catch (thrown) {
      const error = asError(thrown);
      const origin = origins.get(error.file ?? '');
      throw origin
        ? new SlicebaseError(error.code, error.message.replaceAll(error.file as string, origin.file), origin)
        : error;
    }
  }
}

/** Runs of segments that are all here; a segment that borrows goes alone, which bounds what is borrowed at once. */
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
