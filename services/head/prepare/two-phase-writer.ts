import type { Change } from '../../../packages/catalog/index.ts';
import {
  type Batch,
  encodeMessage,
  type FileId,
  filesOf,
  MiB,
  newId,
  Scope,
  type Segment,
  type StoredFile,
  type TableSchema,
} from '../../../packages/core/index.ts';
import { buildSegment, type FileSlot, prepareFiles, type RowPiece } from '../../../packages/jobs/index.ts';
import { packLayout } from '../../../packages/storage/index.ts';
import type { Fleet } from '../fleet.ts';
import type { Write, Writer } from '../store.ts';
import type { Courier } from './courier.ts';
import { cutSegments } from './cut-segments.ts';

/** A segment this small is built on the head, in less time than it would take to hand to a worker. */
const SMALL_SEGMENT_BYTES = MiB / 4;
const SMALL_FILES_PER_ROUND = 64;
/** Segments being built while the next is gathered. A build takes several times its rows' size, so large ones go singly. */
const BUILDS_AHEAD = 2;
const LARGE_SEGMENT_BYTES = 32 * MiB;

export class TwoPhaseWriter implements Writer {
  constructor(
    private readonly fleet: Fleet,
    private readonly courier: Courier,
  ) {}

  async write<T>(signal: AbortSignal, body: (write: Write) => Promise<T>): Promise<T> {
    const reserved = new Set<FileId>();
    const release = this.fleet.catalog.reserve(reserved);
    try {
      return await body(new OpenWrite(this.fleet, this.courier, reserved, signal));
    } finally {
      release();
    }
  }
}

type Unsent = { readonly slot: FileSlot; readonly bytes: Uint8Array };

class OpenWrite implements Write {
  private readonly prepared: StoredFile[] = [];

  constructor(
    private readonly fleet: Fleet,
    private readonly courier: Courier,
    private readonly reserved: Set<FileId>,
    private readonly signal: AbortSignal,
  ) {}

  async addSegments(schema: TableSchema, batches: AsyncIterable<Batch> | Iterable<Batch>): Promise<Segment[]> {
    const { columnsPerGroup } = schema.layout;
    const groups = packLayout(
      schema.columns.map(({ type }) => type),
      columnsPerGroup,
    );
    const scope = new Scope(this.signal);
    const segments: (Segment | Promise<Segment>)[] = [];
    const building: Promise<unknown>[] = [];
    const unsent: Unsent[] = [];
    try {
      for await (const pieces of cutSegments(batches, schema.layout)) {
        scope.signal.throwIfAborted();
        const id = newId();
        const slots = groups.map((_, group) => this.newSlot(`pack:${id}:${group}`));
        const sizeBytes = pieces.reduce((total, piece) => total + piece.sizeBytes, 0);
        if (sizeBytes <= SMALL_SEGMENT_BYTES) {
          segments.push(buildHere(id, pieces, columnsPerGroup, slots, unsent));
          if (unsent.length >= SMALL_FILES_PER_ROUND) await this.prepare(unsent.splice(0));
        } else {
          while (building.length >= (sizeBytes > LARGE_SEGMENT_BYTES ? 1 : BUILDS_AHEAD)) await building.shift();
          const segment = this.buildOnWorker(id, encodeMessage(pieces.splice(0)), columnsPerGroup, slots, scope.signal);
          segments.push(segment);
          building.push(segment.catch((error) => scope.abort(error)));
        }
      }
      await this.prepare(unsent);
      return await Promise.all(segments);
    } catch (error) {
      scope.abort(error);
      await Promise.all(building);
      throw scope.signal.reason;
    } finally {
      scope.detach();
    }
  }

  async addFiles(files: readonly { readonly key: string; readonly bytes: Uint8Array }[]): Promise<FileId[]> {
    const unsent = files.map(({ key, bytes }) => ({ slot: this.newSlot(key), bytes }));
    await this.prepare(unsent);
    return unsent.map(({ slot }) => slot.id);
  }

  async commit(
    changes: readonly Change[],
    request?: { readonly id: string | undefined; readonly rowCount: number },
  ): Promise<number> {
    this.signal.throwIfAborted();
    const used = new Set(changes.flatMap(filesNamedBy));
    const files = this.prepared.filter(({ id }) => used.has(id));
    const all: readonly Change[] = files.length > 0 ? [{ kind: 'add-files', files }, ...changes] : changes;
    const once = request?.id === undefined ? undefined : { id: request.id, rowCount: request.rowCount };
    return ((await this.fleet.catalog.commit(all, once)) ?? request)?.rowCount ?? 0;
  }

  /** The id is reserved before any node can hold the file, so collection never takes it for an orphan. */
  private newSlot(key: string): FileSlot {
    const id = newId();
    this.reserved.add(id);
    return { id, key, targets: this.fleet.targets(key) };
  }

  private async prepare(files: readonly Unsent[]): Promise<void> {
    for (const file of await prepareFiles(this.fleet.transport, files, this.fleet.replicas, this.signal))
      this.prepared.push(file);
  }

  private buildOnWorker(
    id: string,
    bytes: Uint8Array,
    columnsPerGroup: number,
    slots: readonly FileSlot[],
    signal: AbortSignal,
  ): Promise<Segment> {
    return this.courier.withParcels(async (newParcel) => {
      const rows = newParcel();
      await this.courier.parcels.put(rows, bytes, signal);
      const input = { rows, columnsPerGroup, slots, replicas: this.fleet.replicas };
      const { files, ...built } = await this.courier.queue.run('build', input, signal);
      this.prepared.push(...files);
      return { id, ...built, deletes: null };
    });
  }
}

function buildHere(
  id: string,
  pieces: readonly RowPiece[],
  columnsPerGroup: number,
  slots: readonly FileSlot[],
  unsent: Unsent[],
): Segment {
  const { rowCount, packs, summaries } = buildSegment(pieces, columnsPerGroup);
  const refs = packs.map(({ bytes, ...group }, at) => {
    unsent.push({ slot: slots[at], bytes });
    return { ...group, file: slots[at].id };
  });
  return { id, rowCount, packs: refs, summaries, deletes: null };
}

function filesNamedBy(change: Change): readonly FileId[] {
  switch (change.kind) {
    case 'append-segments':
    case 'replace-segments':
      return change.segments.flatMap(filesOf);
    case 'set-deletes':
      return change.deletes ? [change.deletes.file] : [];
    case 'set-bitmap':
      return change.file === null ? [] : [change.file];
    case 'set-job':
      return change.job.result?.files ?? [];
    default:
      return [];
  }
}
