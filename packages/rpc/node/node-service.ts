import {
  decodeMessage,
  encodeMessage,
  type FileIdentity,
  type NodeAddress,
  type NodeApi,
  type NodeId,
  SlicebaseError,
  SqlState,
  type TaskRequest,
} from '../../core/index.ts';
import { type Implementation, implement } from '../implement.ts';

export const NODE_SERVICE = 'slicebase.internal.v1.NodeService';

/** Raise it when a task gains something that an older node would ignore or misread. */
export const TASK_FORMAT = 1;

/** Serves the index node whose id is `id`. */
export function nodeService(id: NodeId, api: NodeApi): Implementation {
  const meant = ({ node }: { readonly node: string }): NodeApi => {
    if (node === id) return api;
    throw new SlicebaseError(SqlState.connectionFailure, `its address now belongs to node ${id}`, { node });
  };
  const done = (work: Promise<void>): Promise<object> => work.then(() => ({}));
  return implement(NODE_SERVICE, {
    async *RunTasks(requests, { signal }) {
      for await (const request of requests) {
        if (request.format > TASK_FORMAT) {
          throw new SlicebaseError(SqlState.cannotConnectNow, `node ${id} is older than the head; upgrade it`);
        }
        yield { result: encodeMessage(await meant(request).run(decodeMessage<TaskRequest>(request.task), signal)) };
      }
    },
    async PutFiles(request, { signal }) {
      const files = request.files.map((file, at) => ({ ...file, bytes: request.contents[at] ?? new Uint8Array(0) }));
      return done(meant(request).putFiles(files, signal));
    },
    async ReadFile(request, { signal }) {
      const columns = request.columns.length > 0 ? request.columns : undefined;
      return { content: await meant(request).readFile(request.id, columns, signal) };
    },
    CopyFile: async (request, { signal }) =>
      done(meant(request).copyFile(request.file as FileIdentity, request.sources, signal)),
    ReadFiles: async (request, { signal }) => ({ contents: await meant(request).readFiles(request.ids, signal) }),
    CopyFiles: async (request, { signal }) => ({
      ids: await meant(request).copyFiles(request.files, request.source as NodeAddress, signal),
    }),
    VerifyFiles: async (request, { signal }) => ({ ids: await meant(request).verifyFiles(request.files, signal) }),
    ListFiles: async (request, { signal }) => ({ ids: await meant(request).listFiles(signal) }),
    DeleteFiles: async (request, { signal }) => done(meant(request).deleteFiles(request.ids, signal)),
    GetUsage: async (request, { signal }) => meant(request).usage(signal),
  });
}
