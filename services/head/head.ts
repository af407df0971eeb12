import type { CatalogState } from '../../packages/catalog/index.ts';
import {
  type BackupPiece,
  type Batch,
  type BitmapEntry,
  type CallOptions,
  type ClusterStatus,
  type Database,
  filesOf,
  type JobInfo,
  type LoadRequest,
  liveRowCount,
  mayReturnWrittenRows,
  type NearestRequest,
  type QueryEvent,
  type QueryRequest,
  requireRole,
  type SqlType,
  type StatementDescription,
  type Table,
  type TableInfo,
} from '../../packages/core/index.ts';
import type { JobQueue, Parcels } from '../../packages/jobs/index.ts';
import { describeStatement, parseStatement } from '../../packages/sql/index.ts';
import type { Telemetry } from '../../packages/telemetry/index.ts';
import { Admission, type HeadLimits, MAX_TIMER_MS } from './admission.ts';
import { RawBitmaps } from './bitmaps.ts';
import type { Fleet } from './fleet.ts';
import { nearest } from './nearest/index.ts';
import { Courier } from './prepare/courier.ts';
import { TwoPhaseWriter } from './prepare/two-phase-writer.ts';
import { Dispatcher } from './read/dispatcher.ts';
import { runStatement } from './statements.ts';
import type { Writer } from './store.ts';
import { SubmittedJobs } from './submit/submitted-jobs.ts';
import { Writes } from './write/index.ts';

export interface HeadOptions {
  readonly fleet: Fleet;
  readonly queue: JobQueue;
  readonly parcels: Parcels;
  readonly telemetry: Telemetry;
  readonly limits?: Partial<HeadLimits>;
  /** Runs last in `close`. The head closes none of what it was given. */
  onClosed?(): Promise<void>;
}

/** Each call is admitted, with the role that it needs, and handed to the part that does it. */
export class Head implements Database {
  private readonly admission: Admission;
  private readonly reader: Dispatcher;
  private readonly writer: Writer;
  private readonly writes: Writes;
  private readonly bitmaps: RawBitmaps;
  private readonly jobs: SubmittedJobs;
  private closing: Promise<void> | undefined;

  constructor(private readonly options: HeadOptions) {
    const { fleet, queue, parcels, telemetry, limits } = options;
    const { catalog } = fleet;
    const courier = new Courier(fleet, queue, parcels);
    this.admission = new Admission(catalog, telemetry, limits);
    this.reader = new Dispatcher(fleet, telemetry);
    this.writer = new TwoPhaseWriter(fleet, courier);
    const services = { catalog, reader: this.reader, writer: this.writer, log: telemetry.log };
    this.writes = new Writes(services);
    this.bitmaps = new RawBitmaps(services);
    this.jobs = new SubmittedJobs({ ...services, admission: this.admission, courier });
  }

  query(request: QueryRequest, options: CallOptions = {}): AsyncIterable<QueryEvent> {
    const call = { kind: 'sql', needs: 'read', text: request.sql, settings: request.settings } as const;
    // A write's rows come only after its commit.
    const isCommitted = mayReturnWrittenRows(request.sql);
    const parts = { reader: this.reader, writes: this.writes };
    return this.admission.stream(
      call,
      options,
      (context) => runStatement(request, options, context, parts),
      ({ kind }) => kind === 'done' || isCommitted,
    );
  }

  describe(
    sql: string,
    parameterTypes: readonly (SqlType | null)[],
    options: CallOptions = {},
  ): Promise<StatementDescription> {
    return this.admission.run({ kind: 'describe', needs: 'read', text: sql }, options, async ({ state, settings }) =>
      describeStatement(await parseStatement(sql), { tables: state.tables, settings }, parameterTypes),
    );
  }

  tables(options: CallOptions = {}): Promise<readonly TableInfo[]> {
    return this.admission.run({ kind: 'describe', needs: 'read' }, options, async ({ state }) =>
      [...state.tables.values()].map((table) => tableInfo(table, state)),
    );
  }

  load(request: LoadRequest, batches: AsyncIterable<Batch>, options: CallOptions = {}): Promise<number> {
    return this.admission.run({ kind: 'load', needs: 'write', timeoutMs: MAX_TIMER_MS }, options, (context) =>
      this.writes.load(request, batches, context, options.requestId),
    );
  }

  nearest(request: NearestRequest, options: CallOptions = {}): AsyncIterable<QueryEvent> {
    return this.admission.stream({ kind: 'nearest', needs: 'read' }, options, (context) =>
      nearest(request, this.reader, context),
    );
  }

  putBitmaps(entries: AsyncIterable<BitmapEntry>, options: CallOptions = {}): Promise<number> {
    return this.admission.run({ kind: 'bitmap_put', needs: 'write', timeoutMs: MAX_TIMER_MS }, options, (context) =>
      this.bitmaps.put(entries, context, options.requestId),
    );
  }

  getBitmaps(ids: readonly number[], options: CallOptions = {}): AsyncIterable<BitmapEntry> {
    return this.admission.stream({ kind: 'bitmap_get', needs: 'read' }, options, (context) =>
      this.bitmaps.get(ids, context),
    );
  }

  deleteBitmaps(ids: readonly number[], options: CallOptions = {}): Promise<number> {
    return this.admission.run({ kind: 'bitmap_delete', needs: 'write' }, options, (context) =>
      this.bitmaps.delete(ids, context, options.requestId),
    );
  }

  queryBitmaps(query: string, options: CallOptions = {}): Promise<Uint8Array> {
    return this.admission.run({ kind: 'bitmap_query', needs: 'read', text: query }, options, (context) =>
      this.bitmaps.query(query, context),
    );
  }

  submitJob(request: QueryRequest, options: CallOptions = {}): Promise<JobInfo> {
    return this.jobs.submit(request, options);
  }

  listJobs(options: CallOptions = {}): Promise<readonly JobInfo[]> {
    return this.jobs.list(options);
  }

  showJob(id: string, options: CallOptions = {}): Promise<JobInfo> {
    return this.jobs.show(id, options);
  }

  jobResult(id: string, options: CallOptions = {}): AsyncIterable<QueryEvent> {
    return this.jobs.result(id, options);
  }

  cancelJob(id: string, options: CallOptions = {}): Promise<JobInfo> {
    return this.jobs.cancel(id, options);
  }

  /** Outside admission, as `drain` is: an operator needs both most when queries are being refused. */
  async status(options: CallOptions = {}): Promise<ClusterStatus> {
    requireRole(options.role, 'read', 'status');
    return this.options.fleet.status();
  }

  async drain(node: string, options: CallOptions = {}): Promise<void> {
    requireRole(options.role, 'admin', 'drain');
    return this.options.fleet.drain(node, options.signal);
  }

  backup(options: CallOptions = {}): AsyncIterable<BackupPiece> {
    const { reader } = this;
    const call = { kind: 'backup', needs: 'admin', timeoutMs: MAX_TIMER_MS } as const;
    return this.admission.stream(call, options, async function* (context) {
      yield* (await import('./backup/index.ts')).backup(reader, context);
    });
  }

  restore(pieces: AsyncIterable<BackupPiece>, options: CallOptions = {}): Promise<void> {
    const services = { catalog: this.options.fleet.catalog, writer: this.writer };
    return this.admission.run({ kind: 'restore', needs: 'admin', timeoutMs: MAX_TIMER_MS }, options, async (context) =>
      (await import('./backup/index.ts')).restore(pieces, services, context, options.requestId),
    );
  }

  close(): Promise<void> {
    this.closing ??= this.stop();
    return this.closing;
  }

  private async stop(): Promise<void> {
    this.admission.close();
    await Promise.all([this.jobs.close(), this.writes.close()]);
    await this.options.onClosed?.();
  }
}

function tableInfo({ segments, ...schema }: Table, { files }: CatalogState): TableInfo {
  const rowCount = segments.reduce((total, segment) => total + liveRowCount(segment), 0);
  const sizeBytes = segments.flatMap(filesOf).reduce((total, id) => total + (files.get(id)?.sizeBytes ?? 0), 0);
  return { ...schema, rowCount, segmentCount: segments.length, sizeBytes };
}
