import {
  asError,
  type BackupPiece,
  type Batch,
  type BitmapEntry,
  type CallOptions,
  type ClusterStatus,
  type Database,
  isMachineFault,
  isPlainRead,
  type JobInfo,
  type LoadRequest,
  mayReturnWrittenRows,
  type NearestRequest,
  newId,
  type QueryEvent,
  type QueryRequest,
  SlicebaseError,
  SqlState,
  type SqlType,
  type StatementDescription,
  type TableInfo,
} from '../../core/index.ts';
import { RpcChannel } from '../channel.ts';
import type { v1 } from '../generated/index.ts';
import { KeptStreams } from '../kept-streams.ts';
import type { Credentials } from '../security.ts';
import type { Stub } from '../service.ts';
import { Failover } from './failover.ts';
import { malformed } from './malformed.ts';
import { PieceJoiner } from './pieces.ts';
import { Replay } from './replay.ts';
import { encodeBatch } from './wire-batch.ts';
import { bitmapId, decodeBackup, decodeBitmaps, encodeBackup, encodeBitmaps } from './wire-bytes.ts';
import { decodeResults, encodeQuery } from './wire-query.ts';
import { decodeJob, decodeStatus, decodeTable, encodeLoad, encodeNearest } from './wire-records.ts';
import { decodeFields, decodeType, encodeType } from './wire-type.ts';

type Head = Stub<'slicebase.v1.DatabaseService'> & {
  readonly queries: KeptStreams<v1.RunQueriesRequest, v1.RunQueriesResponse__Output>;
};

/** Brief, since an open stream keeps a program that has not closed its client from ending. */
const KEEP_STREAM_MS = 500;

function headAt(channel: RpcChannel): Head {
  const stub = channel.stub('slicebase.v1.DatabaseService');
  const isLast = ({ result }: v1.RunQueriesResponse__Output): boolean => result?.event === 'done';
  return {
    ...stub,
    queries: new KeptStreams(channel, { open: stub.RunQueries, isLast, keepMs: () => KEEP_STREAM_MS }),
  };
}

/** A role is a call's, so a query that is made on someone's behalf has a call of its own. */
function ask(head: Head, query: v1.QueryRequest, options: CallOptions): AsyncIterable<QueryEvent> {
  return decodeResults(options.role ? head.Query(query, options) : head.queries.ask({ query }, options.signal));
}

export interface RemoteOptions extends Credentials {
  /** How long a call goes on looking for a head that works. With 0, each head is tried once. */
  readonly failoverMs?: number;
}

async function collect<Message, Item>(messages: AsyncIterable<Message>, read: (message: Message) => Item) {
  const items: Item[] = [];
  for await (const message of messages) items.push(read(message));
  return items;
}

/** A head that is lost among a write's rows must not be taken for one that wrote nothing. */
async function* afterCommit(events: AsyncIterable<QueryEvent>): AsyncIterable<QueryEvent> {
  let hasBegun = false;
  try {
    for await (const event of events) {
      hasBegun = true;
      yield event;
    }
  } catch (thrown) {
    if (!hasBegun || !isMachineFault(asError(thrown))) throw thrown;
    const message = `the answer was cut short, after any write had committed: ${asError(thrown).message}`;
    throw new SlicebaseError(SqlState.outcomeUnknown, message, { cause: thrown });
  }
}

/** A `Database` behind one or more heads. Every write carries a request id, so any call may be repeated elsewhere. */
export class RemoteDatabase implements Database {
  readonly #channels: readonly RpcChannel[];
  readonly #heads: Failover<Head>;

  constructor(addresses: readonly string[], { failoverMs = 15_000, ...credentials }: RemoteOptions = {}) {
    if (addresses.length === 0) throw new SlicebaseError(SqlState.invalidParameterValue, "give a server's address");
    this.#channels = addresses.map((address) => new RpcChannel(address, credentials));
    this.#heads = new Failover(this.#channels.map(headAt), failoverMs);
  }

  query(request: QueryRequest, options: CallOptions = {}): AsyncIterable<QueryEvent> {
    const { signal, requestId = newId() } = options;
    const attempts = { signal, requestId, couldCommit: () => !isPlainRead(request.sql) };
    const events = this.#heads.stream((head) => ask(head, encodeQuery(request, requestId), options), attempts);
    return mayReturnWrittenRows(request.sql) ? afterCommit(events) : events;
  }

  async describe(
    sql: string,
    types: readonly (SqlType | null)[],
    options: CallOptions = {},
  ): Promise<StatementDescription> {
    const request = { sql, parameterTypes: types.map((type) => (type ? encodeType(type) : {})) };
    const { parameterTypes, columns } = await this.#read((head) => head.Describe(request, options), options);
    return { parameterTypes: parameterTypes.map(decodeType), fields: columns && decodeFields(columns.fields) };
  }

  tables(options: CallOptions = {}): Promise<readonly TableInfo[]> {
    return this.#read((head) => collect(head.ListTables({}, options), ({ table }) => decodeTable(table)), options);
  }

  async load(request: LoadRequest, batches: AsyncIterable<Batch>, options: CallOptions = {}): Promise<number> {
    async function* body(requestId: string) {
      yield { start: encodeLoad(request, requestId) };
      for await (const batch of batches) yield* encodeBatch(batch);
    }
    return (await this.#upload(body, (head, steps) => head.Load(steps, options), options)).rowCount;
  }

  nearest(request: NearestRequest, options: CallOptions = {}): AsyncIterable<QueryEvent> {
    return this.#readStream((head) => decodeResults(head.Nearest(encodeNearest(request), options)), options);
  }

  async putBitmaps(entries: AsyncIterable<BitmapEntry>, options: CallOptions = {}): Promise<number> {
    async function* body(requestId: string) {
      yield { start: { requestId } };
      yield* encodeBitmaps(entries);
    }
    return (await this.#upload(body, (head, steps) => head.PutBitmaps(steps, options), options)).count;
  }

  getBitmaps(ids: readonly number[], options: CallOptions = {}): AsyncIterable<BitmapEntry> {
    return this.#readStream((head) => decodeBitmaps(head.GetBitmaps({ ids: ids.map(bitmapId) }, options)), options);
  }

  async deleteBitmaps(ids: readonly number[], options: CallOptions = {}): Promise<number> {
    const { signal, requestId = newId() } = options;
    const request = { ids: ids.map(bitmapId), requestId };
    return (await this.#heads.call((head) => head.DeleteBitmaps(request, options), { signal, requestId })).count;
  }

  queryBitmaps(query: string, options: CallOptions = {}): Promise<Uint8Array> {
    return this.#read(async (head) => {
      const joiner = new PieceJoiner();
      const whole = (await collect(head.QueryBitmaps({ query }, options), ({ roaring }) => joiner.add(roaring))).at(-1);
      if (!whole) throw malformed('the server ended a bit-vector without finishing it');
      return whole;
    }, options);
  }

  async submitJob(request: QueryRequest, options: CallOptions = {}): Promise<JobInfo> {
    const query = encodeQuery(request, options.requestId ?? newId());
    return decodeJob(await this.#read((head) => head.SubmitJob({ query }, options), options));
  }

  listJobs(options: CallOptions = {}): Promise<readonly JobInfo[]> {
    return this.#read((head) => collect(head.ListJobs({}, options), decodeJob), options);
  }

  async showJob(id: string, options: CallOptions = {}): Promise<JobInfo> {
    return decodeJob(await this.#read((head) => head.GetJob({ id }, options), options));
  }

  jobResult(id: string, options: CallOptions = {}): AsyncIterable<QueryEvent> {
    return this.#readStream((head) => decodeResults(head.GetJobResult({ id }, options)), options);
  }

  async cancelJob(id: string, options: CallOptions = {}): Promise<JobInfo> {
    return decodeJob(await this.#read((head) => head.CancelJob({ id }, options), options));
  }

  async status(options: CallOptions = {}): Promise<ClusterStatus> {
    return decodeStatus(await this.#read((head) => head.GetStatus({}, options), options));
  }

  async drain(node: string, options: CallOptions = {}): Promise<void> {
    await this.#read((head) => head.Drain({ node }, options), options);
  }

  backup(options: CallOptions = {}): AsyncIterable<BackupPiece> {
    return this.#readStream((head) => decodeBackup(head.Backup({}, options)), options);
  }

  async restore(pieces: AsyncIterable<BackupPiece>, options: CallOptions = {}): Promise<void> {
    async function* body(requestId: string) {
      yield { start: { requestId } };
      yield* encodeBackup(pieces);
    }
    await this.#upload(body, (head, steps) => head.Restore(steps, options), options);
  }

  async close(): Promise<void> {
    this.#heads.close();
    for (const channel of this.#channels) channel.close();
  }

  /** For a call that changes no data, or that ends the same however often it is made. */
  #read<T>(attempt: (head: Head) => Promise<T>, { signal }: CallOptions): Promise<T> {
    return this.#heads.call(attempt, { signal });
  }

  #readStream<T>(attempt: (head: Head) => AsyncIterable<T>, { signal }: CallOptions): AsyncIterable<T> {
    return this.#heads.stream(attempt, { signal });
  }

  async #upload<Step, Answer>(
    body: (requestId: string) => AsyncIterable<Step>,
    send: (head: Head, steps: AsyncIterable<Step | { commit: object }>) => Promise<Answer>,
    { signal, requestId = newId() }: CallOptions,
  ): Promise<Answer> {
    const replay = new Replay(body(requestId));
    let commitSent = false;
    async function* steps(): AsyncIterable<Step | { commit: object }> {
      yield* replay;
      commitSent = true;
      yield { commit: {} };
    }
    const attempts = { signal, requestId, couldCommit: () => commitSent, repeatable: () => replay.repeatable };
    try {
      return await this.#heads.call((head) => send(head, steps()), attempts);
    } catch (error) {
      throw replay.failure ? replay.failure.thrown : error;
    } finally {
      replay.close();
    }
  }
}
