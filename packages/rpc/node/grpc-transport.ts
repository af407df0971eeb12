import {
  decodeMessage,
  encodeMessage,
  type FileIdentity,
  MiB,
  type NodeAddress,
  type NodeApi,
  type NodeId,
  type Transport,
} from '../../core/index.ts';
import type { internal } from '../generated/index.ts';
import { KeptStreams } from '../kept-streams.ts';
import type { Credentials } from '../security.ts';
import type { Stub } from '../service.ts';
import { type Peer, StubPool } from '../stub-pool.ts';
import { NODE_SERVICE, TASK_FORMAT } from './node-service.ts';

type TaskStreams = KeptStreams<{ node: NodeId; format: number; task: Uint8Array }, internal.RunTasksResponse__Output>;

const KEEP_STREAM_MS = 60_000;
/** Beside messages larger than this, a new stream costs nothing. */
const MAX_KEPT_BYTES = 1 * MiB;

/** Reaches index nodes over gRPC, with one connection to each. */
export class GrpcTransport implements Transport {
  private readonly peers: StubPool<typeof NODE_SERVICE>;
  private readonly streams = new WeakMap<Peer<typeof NODE_SERVICE>, TaskStreams>();

  constructor(credentials: Credentials = {}) {
    this.peers = new StubPool(NODE_SERVICE, credentials);
  }

  node({ id, address }: NodeAddress): NodeApi {
    const peer = this.peers.peer(address);
    const streams = this.streams.get(peer) ?? taskStreams(peer);
    this.streams.set(peer, streams);
    return remoteNode(id, peer.stub, streams);
  }

  revive(address: string): void {
    this.peers.revive(address);
  }

  close(): void {
    this.peers.close();
  }
}

function taskStreams({ channel, stub }: Peer<typeof NODE_SERVICE>): TaskStreams {
  return new KeptStreams(channel, {
    open: (requests, options) => stub.RunTasks(requests, options),
    isLast: () => true,
    keepMs: ({ task }, { result }) => (task.length + result.length > MAX_KEPT_BYTES ? 0 : KEEP_STREAM_MS),
  });
}

const identity = ({ id, sizeBytes, checksum }: FileIdentity): FileIdentity => ({ id, sizeBytes, checksum });

function remoteNode(node: NodeId, stub: Stub<typeof NODE_SERVICE>, streams: TaskStreams): NodeApi {
  return {
    async run(request, signal) {
      const { value } = await streams.ask({ node, format: TASK_FORMAT, task: encodeMessage(request) }, signal).next();
      return decodeMessage(value.result);
    },
    async putFiles(files, signal) {
      await stub.PutFiles({ node, files: files.map(identity), contents: files.map(({ bytes }) => bytes) }, { signal });
    },
    async readFile(id, columns, signal) {
      return (await stub.ReadFile({ node, id, columns: [...(columns ?? [])] }, { signal })).content;
    },
    async copyFile(file, sources, signal) {
      await stub.CopyFile({ node, file: identity(file), sources: [...sources] }, { signal });
    },
    readFiles: async (ids, signal) => (await stub.ReadFiles({ node, ids: [...ids] }, { signal })).contents,
    copyFiles: async (files, source, signal) =>
      (await stub.CopyFiles({ node, files: files.map(identity), source }, { signal })).ids,
    verifyFiles: async (files, signal) =>
      (await stub.VerifyFiles({ node, files: files.map(identity) }, { signal })).ids,
    listFiles: async (signal) => (await stub.ListFiles({ node }, { signal })).ids,
    async deleteFiles(ids, signal) {
      await stub.DeleteFiles({ node, ids: [...ids] }, { signal });
    },
    usage: (signal) => stub.GetUsage({ node }, { signal }),
  };
}
