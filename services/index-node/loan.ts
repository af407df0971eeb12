import {
  asError,
  type FileId,
  newId,
  type SegmentRead,
  SlicebaseError,
  type TaskRequest,
  type Transport,
  together,
} from '../../packages/core/index.ts';
import { fetchFromPeers } from './peers.ts';

const PARALLEL_FETCHES = 8;

/** The columns of one segment that this node lacks, fetched whole from its peers for one task. */
export class Loan {
  private constructor(
    readonly original: SegmentRead,
    /** The segment, naming the borrowed files in place of the originals. */
    readonly read: SegmentRead,
    readonly files: ReadonlyMap<FileId, Uint8Array>,
    private readonly origins: ReadonlyMap<FileId, { readonly file: FileId; readonly node: string }>,
  ) {}

  static async take(
    transport: Transport,
    elsewhere: TaskRequest['elsewhere'],
    segment: SegmentRead,
    wanted: readonly number[],
    signal: AbortSignal,
  ): Promise<Loan> {
    const files = new Map<FileId, Uint8Array>();
    const origins = new Map<FileId, { readonly file: FileId; readonly node: string }>();
    // A pack of some columns is not the pack, so it goes by another name and no cache can mistake the two.
    const borrow = async (
      file: FileId,
      columns: readonly number[] | undefined,
      linked: AbortSignal,
    ): Promise<FileId> => {
      if (!Object.hasOwn(elsewhere, file) || columns?.length === 0) return file;
      const { bytes, source } = await fetchFromPeers(transport, { file, columns, sources: elsewhere[file] }, linked);
      const alias = newId();
      files.set(alias, bytes);
      origins.set(alias, { file, node: source.id });
      return alias;
    };
    const borrowPack = async (pack: SegmentRead['packs'][number], linked: AbortSignal): Promise<typeof pack> => {
      const columns = wanted.filter((column) => column >= pack.firstColumn && column < pack.endColumn);
      return { ...pack, file: await borrow(pack.file, columns, linked) };
    };
    const packs = await together(segment.packs, signal, borrowPack, PARALLEL_FETCHES);
    const deletes = segment.deletes && {
      ...segment.deletes,
      file: await borrow(segment.deletes.file, undefined, signal),
    };
    return new Loan(segment, { ...segment, packs, deletes }, files, origins);
  }

  get sizeBytes(): number {
    return [...this.files.values()].reduce((total, bytes) => total + bytes.length, 0);
  }

  /** Damage that `work` finds in a borrowed file is laid to the copy that it came from. */
  async tracing<T>(work: Promise<T>): Promise<T> {
    try {
      return await work;
    } catch (thrown) {
      const error = asError(thrown);
      const origin = this.origins.get(error.file ?? '');
      throw origin
        ? new SlicebaseError(error.code, error.message.replaceAll(error.file as string, origin.file), origin)
        : error;
    }
  }
}
