import {
  asError,
  type FileId,
  type FileIdentity,
  KiB,
  type NodeAddress,
  type NodeId,
  SqlState,
  type Transport,
  together,
} from '../../packages/core/index.ts';
import { type JobInput, transferTimeoutMs, withinTime } from '../../packages/jobs/index.ts';
import type { Logger } from '../../packages/telemetry/index.ts';

const PARALLEL_TRANSFERS = 8;
const SMALL_BYTES = 128 * KiB;
const BATCH_FILES = 128;

type Copy = JobInput<'copy'>['files'][number];

interface Batch {
  readonly source: NodeAddress;
  readonly files: FileIdentity[];
}

/** The small files, by their first source. */
function batchesOf(copies: readonly Copy[]): Batch[] {
  const batches: Batch[] = [];
  const filling = new Map<NodeId, Batch>();
  for (const { file, sources } of copies) {
    const source = sources.at(0);
    if (source === undefined || file.sizeBytes > SMALL_BYTES) continue;
    const batch = filling.get(source.id) ?? { source, files: [] };
    if (batch.files.push(file) === 1) batches.push(batch);
    if (batch.files.length < BATCH_FILES) filling.set(source.id, batch);
    else filling.delete(source.id);
  }
  return batches;
}

/** Small files go in batches. The others, and whatever a batch did not bring, go one by one from any source. */
export async function runCopyJob(
  transport: Transport,
  log: Logger,
  { to, files: copies }: JobInput<'copy'>,
  signal: AbortSignal,
): Promise<FileId[]> {
  const copied = new Set<FileId>();
  const copyBatch = async ({ source, files }: Batch): Promise<void> => {
    const timeoutMs = transferTimeoutMs(SMALL_BYTES * files.length, files.length);
    const copying = withinTime(to, timeoutMs, signal, (timed) => transport.node(to).copyFiles(files, source, timed));
    for (const id of await copying.catch(() => [])) copied.add(id);
  };
  await together(batchesOf(copies), signal, copyBatch, PARALLEL_TRANSFERS);

  let isUnreachable = false;
  const copyOne = async ({ file, sources }: Copy): Promise<void> => {
    if (isUnreachable || copied.has(file.id)) return;
    try {
      const timeoutMs = transferTimeoutMs(file.sizeBytes, 1) * (sources.length + 1);
      await withinTime(to, timeoutMs, signal, (timed) => transport.node(to).copyFile(file, sources, timed));
      copied.add(file.id);
    } catch (thrown) {
      const { code, node, message } = asError(thrown);
      // Each remaining file would wait out the same silence.
      isUnreachable ||= code === SqlState.connectionFailure && (node ?? to.id) === to.id;
      log.warn({ file: file.id, to: to.id, code, reason: message }, 'a copy failed');
    }
  };
  await together(copies, signal, copyOne, PARALLEL_TRANSFERS);
  return [...copied];
}
