import type { Candidate } from '../../../packages/coordination/index.ts';
import {
  asError,
  type CallOptions,
  type Database,
  isPlainRead,
  newId,
  SqlState,
} from '../../../packages/core/index.ts';
import type { Calls } from './calls.ts';

/** Long enough for a head that has just started to have looked at the cluster. */
const STATUS_PATIENCE_MS = 4000;

/** A write that is repeated on the next leader must apply once. */
function identified(options: CallOptions | undefined): CallOptions {
  return { ...options, requestId: options?.requestId ?? newId() };
}

/** The database that a cluster's head serves, whichever head leads. */
export function routedDatabase(calls: Calls, candidate: Candidate): Database {
  return {
    query: (request, options) =>
      calls.stream(isPlainRead(request.sql) ? options : identified(options), (to, routed) => to.query(request, routed)),
    describe: (sql, types, options) => calls.single(options, (to, routed) => to.describe(sql, types, routed)),
    tables: (options) => calls.single(options, (to, routed) => to.tables(routed)),
    load: (request, batches, options) =>
      calls.upload(batches, options, (to, items, routed) => to.load(request, items, routed)),
    nearest: (request, options) => calls.stream(options, (to, routed) => to.nearest(request, routed)),
    putBitmaps: (entries, options) =>
      calls.upload(entries, options, (to, items, routed) => to.putBitmaps(items, routed)),
    getBitmaps: (ids, options) => calls.stream(options, (to, routed) => to.getBitmaps(ids, routed)),
    deleteBitmaps: (ids, options) => calls.single(identified(options), (to, routed) => to.deleteBitmaps(ids, routed)),
    queryBitmaps: (query, options) => calls.single(options, (to, routed) => to.queryBitmaps(query, routed)),
    submitJob: (request, options) => calls.single(identified(options), (to, routed) => to.submitJob(request, routed)),
    listJobs: (options) => calls.single(options, (to, routed) => to.listJobs(routed)),
    showJob: (id, options) => calls.single(options, (to, routed) => to.showJob(id, routed)),
    jobResult: (id, options) => calls.stream(options, (to, routed) => to.jobResult(id, routed)),
    cancelJob: (id, options) => calls.single(options, (to, routed) => to.cancelJob(id, routed)),
    drain: (node, options) => calls.single(options, (to, routed) => to.drain(node, routed)),
    backup: (options) => calls.stream(options, (to, routed) => to.backup(routed)),
    restore: (pieces, options) => calls.upload(pieces, options, (to, items, routed) => to.restore(items, routed)),
    async status(options) {
      const patienceMs = candidate.obstacle ? 0 : STATUS_PATIENCE_MS;
      try {
        return await calls.single(options, (to, routed) => to.status(routed), { patienceMs });
      } catch (error) {
        if (error !== candidate.obstacle && asError(error).code !== SqlState.cannotConnectNow) throw error;
        return candidate.leaderlessStatus();
      }
    },
    // The head that made it closes it.
    close: async () => undefined,
  };
}
