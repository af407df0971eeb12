import { crc32 } from 'node:zlib';
import {
  asError,
  bufferOf,
  type FileId,
  isMachineFault,
  LIMITS,
  type NodeAddress,
  newerFormat,
  SlicebaseError,
  SqlState,
  type Transport,
} from '../core/index.ts';
import { prepareFiles, transferTimeoutMs, withinTime } from './prepare-files.ts';

/** Names a job's bulk input or output, which lasts only as long as the job. */
export interface Parcel {
  readonly id: FileId;
  /** Where it may be, in order of preference. */
  readonly nodes: readonly NodeAddress[];
  /** How many of them get a copy. */
  readonly replicas: number;
}

export interface Parcels {
  put(parcel: Parcel, bytes: Uint8Array, signal: AbortSignal): Promise<void>;
  get(parcel: Parcel, signal: AbortSignal): Promise<Uint8Array>;
  /** Does not wait or fail: what it misses is collected later. */
  drop(parcel: Parcel): void;
}

/** For a head and a worker in one process. Each parcel is got once, so its reader may keep or transfer the bytes. */
export class MemoryParcels implements Parcels {
  private readonly held = new Map<FileId, Uint8Array>();

  async put({ id }: Parcel, bytes: Uint8Array, signal: AbortSignal): Promise<void> {
    signal.throwIfAborted();
    this.held.set(id, bytes);
  }

  async get({ id }: Parcel): Promise<Uint8Array> {
    const bytes = this.held.get(id);
    if (!bytes) throw new SlicebaseError(SqlState.undefinedFile, `parcel ${id} is gone`);
    this.held.delete(id);
    return bytes;
  }

  drop({ id }: Parcel): void {
    this.held.delete(id);
  }
}

const FORMAT_VERSION = 1;
/** After the bytes: u32 format version, u32 CRC-32 of all before it. */
const TRAILER_BYTES = 8;

/** Keeps parcels as files on the index nodes, in as many copies as data has, so that a job outlives as many nodes. */
export class NodeParcels implements Parcels {
  constructor(private readonly transport: Transport) {}

  async put({ id, nodes, replicas }: Parcel, bytes: Uint8Array, signal: AbortSignal): Promise<void> {
    const sealed = Buffer.concat([bytes], bytes.length + TRAILER_BYTES);
    sealed.writeUInt32LE(FORMAT_VERSION, bytes.length);
    sealed.writeUInt32LE(crc32(sealed.subarray(0, -4)), bytes.length + 4);
    const slot = { id, key: id, targets: nodes };
    await prepareFiles(this.transport, [{ slot, bytes: sealed }], replicas, signal);
  }

  async get({ id, nodes }: Parcel, signal: AbortSignal): Promise<Uint8Array> {
    const causes: string[] = [];
    for (const node of nodes) {
      try {
        const timeoutMs = transferTimeoutMs(LIMITS.packBytes, 1);
        return unseal(
          await withinTime(node, timeoutMs, signal, (timed) =>
            this.transport.node(node).readFile(id, undefined, timed),
          ),
        );
      } catch (thrown) {
        const error = asError(thrown);
        if (!isMachineFault(error)) throw error;
        causes.push(`node ${node.id}: ${error.message}`);
      }
    }
    throw new SlicebaseError(SqlState.connectionFailure, `no node could give a job its input (${causes.join('; ')})`);
  }

  drop({ id, nodes }: Parcel): void {
    for (const node of nodes) {
      const signal = AbortSignal.timeout(transferTimeoutMs(0, 1));
      this.transport
        .node(node)
        .deleteFiles([id], signal)
        .catch(() => undefined);
    }
  }
}

function unseal(bytes: Uint8Array): Uint8Array {
  const sealed = bufferOf(bytes);
  const end = sealed.length - TRAILER_BYTES;
  if (end < 0 || crc32(sealed.subarray(0, -4)) !== sealed.readUInt32LE(end + 4)) {
    throw new SlicebaseError(SqlState.dataCorrupted, 'the parcel fails its checksum');
  }
  const format = sealed.readUInt32LE(end);
  if (format !== FORMAT_VERSION) throw newerFormat("a job's parcel", format, FORMAT_VERSION);
  return sealed.subarray(0, end);
}
