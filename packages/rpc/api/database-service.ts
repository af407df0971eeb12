import { type Batch, type CallOptions, type Database, type Field, LIMITS } from '../../core/index.ts';
import type { v1 } from '../generated/index.ts';
import { type Implementation, implement } from '../implement.ts';
import type { CallContext } from '../service.ts';
import { malformed } from './malformed.ts';
import { piecesOf } from './pieces.ts';
import { BatchDecoder } from './wire-batch.ts';
import { bitmapId, decodeBackup, decodeBitmaps, encodeBackup, encodeBitmaps } from './wire-bytes.ts';
import { decodeQuery, encodeResults } from './wire-query.ts';
import { decodeLoad, decodeNearest, encodeJob, encodeStatus, encodeTable } from './wire-records.ts';
import { decodeType, encodeFields, encodeType } from './wire-type.ts';

function writeOptions(context: CallContext, { requestId }: { requestId: string }): CallOptions {
  if (requestId.length > LIMITS.requestIdLength) {
    throw malformed(`a request id may have at most ${LIMITS.requestIdLength} characters`);
  }
  return requestId === '' ? context : { ...context, requestId };
}

/** Takes an upload's `start`. Its body ends at `commit`, and throws if the stream ends any other way. */
async function openUpload<Step extends { start?: object | null; step?: string }>(
  steps: AsyncIterable<Step>,
): Promise<{ start: NonNullable<Step['start']>; body: AsyncIterable<Step> }> {
  const iterator = steps[Symbol.asyncIterator]();
  const first = await iterator.next();
  if (first.done || !first.value.start) throw malformed("an upload's first message must be `start`");
  async function* body(): AsyncIterable<Step> {
    for await (const message of { [Symbol.asyncIterator]: () => iterator }) {
      if (message.step === 'commit') return;
      if (message.step === undefined || message.step === 'start') throw malformed('expected data or `commit`');
      yield message;
    }
    throw malformed('the upload ended without `commit`, so nothing was changed');
  }
  return { start: first.value.start, body: body() };
}

async function* batchesOf(fields: readonly Field[], body: AsyncIterable<v1.LoadRequest__Output>): AsyncIterable<Batch> {
  const decoder = new BatchDecoder(fields);
  for await (const step of body) {
    const batch = decoder.add(step);
    if (batch) yield batch;
  }
  decoder.checkIdle();
}

/** The public API over any `Database`, which is told each caller's role and decides what it may do. */
export function databaseService(database: Database): Implementation {
  const answer = (query: v1.QueryRequest__Output, context: CallContext): AsyncIterable<{ result: v1.Result }> =>
    encodeResults(database.query(decodeQuery(query), writeOptions(context, query)));
  return implement('slicebase.v1.DatabaseService', {
    Query: answer,
    async *RunQueries(requests, context) {
      for await (const { query } of requests) {
        if (!query) throw malformed('a request needs a query');
        yield* answer(query, context);
      }
    },
    async Describe({ sql, parameterTypes }, context) {
      const given = parameterTypes.map((type) => (type.kind === 'TYPE_KIND_UNSPECIFIED' ? null : decodeType(type)));
      const { parameterTypes: types, fields } = await database.describe(sql, given, context);
      return { parameterTypes: types.map(encodeType), columns: fields && { fields: encodeFields(fields) } };
    },
    async *ListTables(_, context) {
      for (const table of await database.tables(context)) yield { table: encodeTable(table) };
    },
    async Load(steps, context) {
      const { start, body } = await openUpload(steps);
      const request = decodeLoad(start);
      return { rowCount: await database.load(request, batchesOf(request.fields, body), writeOptions(context, start)) };
    },
    Nearest: (request, context) => encodeResults(database.nearest(decodeNearest(request), context)),

    async PutBitmaps(steps, context) {
      const { start, body } = await openUpload(steps);
      return { count: await database.putBitmaps(decodeBitmaps(body), writeOptions(context, start)) };
    },
    GetBitmaps: ({ ids }, context) => encodeBitmaps(database.getBitmaps(ids.map(bitmapId), context)),
    async DeleteBitmaps(request, context) {
      return { count: await database.deleteBitmaps(request.ids.map(bitmapId), writeOptions(context, request)) };
    },
    async *QueryBitmaps({ query }, context) {
      for (const roaring of piecesOf(await database.queryBitmaps(query, context))) yield { roaring };
    },

    async SubmitJob({ query }, context) {
      if (!query) throw malformed('a job needs a query');
      return encodeJob(await database.submitJob(decodeQuery(query), writeOptions(context, query)));
    },
    async *ListJobs(_, context) {
      yield* (await database.listJobs(context)).map(encodeJob);
    },
    GetJob: async ({ id }, context) => encodeJob(await database.showJob(id, context)),
    GetJobResult: ({ id }, context) => encodeResults(database.jobResult(id, context)),
    CancelJob: async ({ id }, context) => encodeJob(await database.cancelJob(id, context)),

    GetStatus: async (_, context) => encodeStatus(await database.status(context)),
    async Drain({ node }, context) {
      await database.drain(node, context);
      return {};
    },
    Backup: (_, context) => encodeBackup(database.backup(context)),
    async Restore(steps, context) {
      const { start, body } = await openUpload(steps);
      await database.restore(decodeBackup(body), writeOptions(context, start));
      return {};
    },
  });
}
