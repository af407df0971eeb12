import {
  decodeMessage,
  encodeMessage,
  type FileIdentity,
  type NodeAddress,
  type NodeApi,
  type NodeId,
  type Transport,
} from '../../core/index.ts';
import { RpcChannel } from '../channel.ts';
import type { Credentials } from '../security.ts';
import type { Stub } from '../service.ts';
import { NODE_SERVICE, TASK_FORMAT } from './node-service.ts';

/** Addresses come and go as nodes are rescheduled; past this many, the longest unused connection is closed. */
const MAX_CHANNELS = 4096;

/** Reaches index nodes over gRPC, with one connection to each. */
export class GrpcTransport implements Transport {
  private readonly peers = new Map<
    string,
    { readonly channel: RpcChannel; readonly stub: Stub<typeof NODE_SERVICE> }
  >();

  constructor(private readonly credentials: Credentials = {}) {}

  node({ id, address }: NodeAddress): NodeApi {
    let peer = this.peers.get(address);
    if (!peer) {
      const channel = new RpcChannel(address, this.credentials);
      peer = { channel, stub: channel.stub(NODE_SERVICE) };
    }
    this.peers.delete(address);
    this.peers.set(address, peer);
    if (this.peers.size > MAX_CHANNELS) {
      const [[oldest, { channel }]] = this.peers;
      channel.close();
      this.peers.delete(oldest);
    }
    return remoteNode(id, peer.stub);
  }

  close(): void {
    for (const { channel } of this.peers.values()) channel.close();
  }
}

const identity = ({ id, sizeBytes, checksum }: FileIdentity): FileIdentity => ({ id, sizeBytes, checksum });

function remoteNode(node: NodeId, stub: Stub<typeof NODE_SERVICE>): NodeApi {
  return {
    async run(request, signal) {
      const { result } = await stub.RunTask({ node, format: TASK_FORMAT, task: encodeMessage(request) }, { signal });
      return decodeMessage(result);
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
    verifyFiles: async (files, signal) =>
      (await stub.VerifyFiles({ node, files: files.map(identity) }, { signal })).ids,
    listFiles: async (signal) => (await stub.ListFiles({ node }, { signal })).ids,
    async deleteFiles(ids, signal) {
      await stub.DeleteFiles({ node, ids: [...ids] }, { signal });
    },
    usage: (signal) => stub.GetUsage({ node }, { signal }),
  };
}
