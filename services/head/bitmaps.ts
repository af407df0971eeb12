import { Bitmap, parseRangeQuery, planRangeQuery } from '../../packages/bitmap/index.ts';
import type { Catalog, CatalogState, Change } from '../../packages/catalog/index.ts';
import {
  asError,
  type BitmapEntry,
  type BitmapTask,
  type FileId,
  LIMITS,
  Semaphore,
  SlicebaseError,
  SqlState,
} from '../../packages/core/index.ts';
import { encodeBitmapFile, roaringOfFile } from '../../packages/storage/index.ts';
import { FileBatch } from './file-batch.ts';
import { inOrder } from './read/pipeline.ts';
import type { QueryContext, Reader, Writer } from './store.ts';

const READS_AHEAD = 4;
/** Small ORs share a round of calls. A large one waits, in case the AND of those before it is already empty. */
const ROUND_UNIONS = 8;
const ROUND_FILES = 2048;

interface Operand {
  /** Which of the round's unions it belongs to. */
  readonly union: number;
  readonly file: FileId;
}

/** Raw bit-vectors: each is one file, placed on the ring by its own id. */
export class RawBitmaps {
  private readonly sortedIds = new WeakMap<CatalogState['bitmaps'], Float64Array>();
  /** One at a time, so that two do not both count the same bit-vector. */
  private readonly deletions = new Semaphore(1);

  constructor(private readonly services: { catalog: Catalog; reader: Reader; writer: Writer }) {}

  put(entries: AsyncIterable<BitmapEntry>, context: QueryContext, requestId: string | undefined): Promise<number> {
    return this.services.writer.write(context.signal, async (write) => {
      const batch = new FileBatch<number>(write);
      let count = 0;
      for await (const entry of entries) {
        context.checkpoint();
        checkCount(++count);
        await batch.add(checkId(entry.id), `bitmap:${entry.id}`, encodeBitmapFile(parseEntry(entry)));
      }
      const changes = Array.from(await batch.finish(), ([id, file]): Change => ({ kind: 'set-bitmap', id, file }));
      return write.commit(changes, { id: requestId, rowCount: changes.length });
    });
  }

  get(ids: readonly number[], context: QueryContext): AsyncIterable<BitmapEntry> {
    const stored = ids.flatMap((id) => {
      const file = context.state.bitmaps.get(checkId(id));
      return file === undefined ? [] : [{ id, file }];
    });
    return inOrder(stored, READS_AHEAD, context.signal, async ({ id, file }, signal) => ({
      id,
      roaring: roaringOfFile(await this.services.reader.readFile(file, { ...context, signal }), file),
    }));
  }

  delete(ids: readonly number[], { signal }: QueryContext, requestId: string | undefined): Promise<number> {
    const { catalog, writer } = this.services;
    checkCount(ids.length);
    const distinct = [...new Set(ids.map(checkId))];
    const changes = distinct.map((id): Change => ({ kind: 'set-bitmap', id, file: null }));
    return this.deletions.run(() => {
      const rowCount = distinct.filter((id) => catalog.state.bitmaps.has(id)).length;
      return writer.write(signal, (write) => write.commit(changes, { id: requestId, rowCount }));
    }, signal);
  }

  async query(text: string, context: QueryContext): Promise<Uint8Array> {
    const unions = planRangeQuery(parseRangeQuery(text), this.idsOf(context.state));
    let answer: Bitmap | undefined;
    while (unions.length > 0 && !answer?.isEmpty()) {
      for (const bitmap of await this.unite(takeRound(unions), context)) answer = answer?.and(bitmap) ?? bitmap;
    }
    return (answer ?? Bitmap.EMPTY).toRoaring();
  }

  /**
   * Bit-vectors whose AND is that of the unions. Each node ORs what it holds of each union, and the head ORs their
   * answers; a node that is given everything takes the AND itself.
   */
  private async unite(unions: readonly Float64Array[], context: QueryContext): Promise<Bitmap[]> {
    const { bitmaps } = context.state;
    const operands = unions.flatMap((ids, union) =>
      Array.from(ids, (id): Operand => ({ union, file: bitmaps.get(id) as FileId })),
    );
    const task = (items: readonly Operand[]): BitmapTask => {
      const files = unions.map((): FileId[] => []);
      for (const { union, file } of items) files[union].push(file);
      return { kind: 'bitmaps', unions: files, intersect: items.length === operands.length };
    };
    const results = unions.map(() => Bitmap.EMPTY);
    for (let start = 0; start < operands.length; start += ROUND_FILES) {
      const items = operands.slice(start, start + ROUND_FILES);
      const work = { items, files: ({ file }: Operand) => [file], task, light: true };
      for await (const { items: answered, output } of this.services.reader.scatter(work, context)) {
        if (answered.length === operands.length) return [Bitmap.fromRoaring(output[0])];
        for (const [union, roaring] of output.entries())
          results[union] = results[union].or(Bitmap.fromRoaring(roaring));
      }
    }
    return results;
  }

  private idsOf({ bitmaps }: CatalogState): Float64Array {
    const ids = this.sortedIds.get(bitmaps) ?? Float64Array.from(bitmaps.keys()).sort();
    this.sortedIds.set(bitmaps, ids);
    return ids;
  }
}

function takeRound(unions: Float64Array[]): Float64Array[] {
  let [count, fileCount] = [1, unions[0].length];
  while (count < Math.min(ROUND_UNIONS, unions.length) && fileCount + unions[count].length <= ROUND_FILES) {
    fileCount += unions[count++].length;
  }
  return unions.splice(0, count);
}

function checkId(id: number): number {
  if (Number.isSafeInteger(id) && id >= 0) return id;
  throw new SlicebaseError(SqlState.invalidParameterValue, `a bit-vector's id is a whole number below 2^53, not ${id}`);
}

function checkCount(count: number): void {
  if (count <= LIMITS.bitmapsPerWrite) return;
  throw new SlicebaseError(
    SqlState.programLimitExceeded,
    `one call may store or delete at most ${LIMITS.bitmapsPerWrite} bit-vectors; split them among several`,
  );
}

function parseEntry({ id, roaring }: BitmapEntry): Bitmap {
  if (roaring.length > LIMITS.bitmapBytes) {
    throw new SlicebaseError(
      SqlState.programLimitExceeded,
      `bit-vector ${id} has ${roaring.length} bytes, over the limit of ${LIMITS.bitmapBytes}`,
    );
  }
  try {
    return Bitmap.fromRoaring(roaring);
  } catch (cause) {
    const { code, message } = asError(cause);
    throw new SlicebaseError(code, `bit-vector ${id} is ${message}`, { cause });
  }
}
