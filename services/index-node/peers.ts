import {
  asError,
  type FileId,
  isMachineFault,
  LIMITS,
  type NodeAddress,
  SlicebaseError,
  SqlState,
  type Transport,
} from '../../packages/core/index.ts';
import { transferTimeoutMs, withinTime } from '../../packages/jobs/index.ts';

export interface Fetch {
  readonly file: FileId;
  readonly sources: readonly NodeAddress[];
  readonly columns?: readonly number[];
  readonly sizeBytes?: number;
  isWhole?(bytes: Uint8Array): boolean;
}

/** Reads a file from the first source that can give it. If none can, the error names the last and its fault. */
export async function fetchFromPeers(
  transport: Transport,
  fetch: Fetch,
  signal: AbortSignal,
): Promise<{ readonly bytes: Uint8Array; readonly source: NodeAddress }> {
  const { file, columns } = fetch;
  const timeoutMs = transferTimeoutMs(fetch.sizeBytes ?? LIMITS.packBytes, 1);
  let failure = new SlicebaseError(SqlState.connectionFailure, `no node is known to hold file ${file}`);
  for (const source of fetch.sources) {
    try {
      const bytes = await withinTime(source, timeoutMs, signal, (timed) =>
        transport.node(source).readFile(file, columns, timed),
      );
      if (fetch.isWhole?.(bytes) ?? true) return { bytes, source };
      throw new SlicebaseError(SqlState.dataCorrupted, `file ${file} fails its checksum`, { file });
    } catch (thrown) {
      const error = asError(thrown);
      if (!isMachineFault(error) || signal.aborted) throw error;
      failure = new SlicebaseError(error.code, `reading from node ${source.id}: ${error.message}`, {
        file: error.file,
        node: source.id,
      });
    }
  }
  throw failure;
}
