/** A job's result is kept as ordinary stored files, so it is replicated, repaired and collected as packs are. */
import type { JobRecord } from '../../../packages/catalog/index.ts';
import {
  type Batch,
  batchBytes,
  decodeMessage,
  encodeMessage,
  type Field,
  type FileId,
  GiB,
  LIMITS,
  MiB,
  newerFormat,
  type QueryEvent,
  SlicebaseError,
  SqlState,
  trimBatch,
} from '../../../packages/core/index.ts';
import type { QueryContext, Reader, Write } from '../store.ts';

const FORMAT_VERSION = 1;
const FILE_BYTES = 8 * MiB;

type Result = NonNullable<JobRecord['result']>;

interface ResultFile {
  readonly format: number;
  readonly batches: readonly Batch[];
}

export async function storeResult(
  job: string,
  fields: readonly Field[],
  rows: AsyncIterable<Batch>,
  write: Write,
): Promise<Result> {
  const files: FileId[] = [];
  const batches: Batch[] = [];
  let [rowCount, totalBytes, flushedBytes] = [0, 0, 0];
  const flush = async (): Promise<void> => {
    const bytes = encodeMessage({ format: FORMAT_VERSION, batches: batches.splice(0) } satisfies ResultFile);
    files.push(...(await write.addFiles([{ key: `job:${job}:${files.length}`, bytes }])));
    flushedBytes = totalBytes;
  };
  for await (const whole of rows) {
    const batch = trimBatch(whole);
    batches.push(batch);
    rowCount += batch.rowCount;
    totalBytes += batchBytes(batch);
    if (totalBytes > LIMITS.jobResultBytes) {
      const message = `a job's result may hold at most ${LIMITS.jobResultBytes / GiB} GiB; use CREATE TABLE AS for more`;
      throw new SlicebaseError(SqlState.programLimitExceeded, message);
    }
    if (totalBytes - flushedBytes >= FILE_BYTES) await flush();
  }
  if (batches.length > 0) await flush();
  return { fields, rowCount, files };
}

export async function* readResult(
  { fields, rowCount, files }: Result,
  reader: Reader,
  context: QueryContext,
): AsyncGenerator<QueryEvent> {
  yield { kind: 'columns', fields };
  for (const file of files) {
    const { format, batches } = decodeMessage<ResultFile>(await reader.readFile(file, context));
    if (format !== FORMAT_VERSION) throw newerFormat('the result', format, FORMAT_VERSION);
    for (const batch of batches) yield { kind: 'rows', batch };
  }
  yield { kind: 'done', command: 'SELECT', rowCount };
}
