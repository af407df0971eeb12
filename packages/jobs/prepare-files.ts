import { crc32 } from 'node:zlib';
import {
  asError,
  type FileId,
  type FileIdentity,
  isMachineFault,
  MiB,
  type NodeAddress,
  type NodeId,
  Scope,
  SlicebaseError,
  SqlState,
  type StoredFile,
  type Transport,
} from '../core/index.ts';

/** A file's name and its nodes in order of preference, chosen by the head before the bytes exist. */
export interface FileSlot {
  readonly id: FileId;
  readonly key: string;
  readonly targets: readonly NodeAddress[];
}

interface Pending {
  readonly slot: FileSlot;
  readonly file: FileIdentity & { readonly bytes: Uint8Array };
  readonly nodes: NodeId[];
}

/** A node that is paused or cut off refuses nothing, so a transfer gets a time limit that grows with its size. */
export function transferTimeoutMs(sizeBytes: number, fileCount: number): number {
  return 10_000 + (sizeBytes / MiB) * 250 + fileCount * 20;
}

/** Runs one call to a node, failing it with 08006 if it takes too long. */
export async function withinTime<T>(
  node: NodeAddress,
  timeoutMs: number,
  signal: AbortSignal,
  call: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const scope = new Scope(signal);
  const timer = setTimeout(() => {
    const message = `node ${node.id} did not answer within ${Math.round(timeoutMs / 1000)} s`;
    scope.abort(new SlicebaseError(SqlState.connectionFailure, message, { node: node.id }));
  }, timeoutMs);
  try {
    return await call(scope.signal);
  } catch (error) {
    throw scope.signal.aborted ? scope.signal.reason : error;
  } finally {
    clearTimeout(timer);
    scope.detach();
  }
}

/** The first phase of a write: each file is fsynced on `replicas` nodes, the next target standing in for a failed one. */
export async function prepareFiles(
  transport: Transport,
  files: readonly { readonly slot: FileSlot; readonly bytes: Uint8Array }[],
  replicas: number,
  signal: AbortSignal,
): Promise<StoredFile[]> {
  const pending = files.map(({ slot, bytes }): Pending => {
    return { slot, file: { id: slot.id, sizeBytes: bytes.length, checksum: crc32(bytes), bytes }, nodes: [] };
  });
  const failures = new Map<NodeId, SlicebaseError>();
  const send = async (node: NodeAddress, batch: readonly Pending[]): Promise<void> => {
    const sent = batch.map(({ file }) => file);
    const timeoutMs = transferTimeoutMs(
      sent.reduce((total, file) => total + file.sizeBytes, 0),
      sent.length,
    );
    try {
      await withinTime(node, timeoutMs, signal, (timed) => transport.node(node).putFiles(sent, timed));
      for (const { nodes } of batch) nodes.push(node.id);
    } catch (error) {
      failures.set(node.id, asError(error));
    }
  };
  // Each round finishes the files or rules out a node, so the rounds are bounded by the targets.
  for (
    let round = nextRound(pending, replicas, failures);
    round.length > 0;
    round = nextRound(pending, replicas, failures)
  ) {
    await Promise.all(round.map(({ node, batch }) => send(node, batch)));
    signal.throwIfAborted();
    for (const error of failures.values()) if (!isMachineFault(error)) throw error;
  }
  return pending.map(({ slot, file, nodes }) => {
    return { id: file.id, key: slot.key, sizeBytes: file.sizeBytes, checksum: file.checksum, nodes };
  });
}

function nextRound(
  pending: readonly Pending[],
  replicas: number,
  failures: ReadonlyMap<NodeId, SlicebaseError>,
): { node: NodeAddress; batch: Pending[] }[] {
  const round = new Map<NodeId, { node: NodeAddress; batch: Pending[] }>();
  for (const file of pending) {
    const missing = replicas - file.nodes.length;
    const open = file.slot.targets.filter(({ id }) => !failures.has(id) && !file.nodes.includes(id));
    if (open.length < missing) throw tooFewNodes(replicas, failures);
    for (const node of open.slice(0, missing)) {
      const entry = round.get(node.id) ?? { node, batch: [] };
      entry.batch.push(file);
      round.set(node.id, entry);
    }
  }
  return [...round.values()];
}

function tooFewNodes(replicas: number, failures: ReadonlyMap<NodeId, SlicebaseError>): SlicebaseError {
  const [first] = failures.values();
  if (replicas === 1 && failures.size === 1 && first.code !== SqlState.connectionFailure) return first;
  const causes = [...failures].map(([node, error]) => `node ${node}: ${error.message}`).join('; ');
  const message = `the write needs ${replicas} index nodes and could not reach that many, so nothing was changed (${causes})`;
  return new SlicebaseError(SqlState.insufficientResources, message);
}
