import type { Batch } from '../data/batch.ts';
import type { Field, SqlType } from '../data/types.ts';
import type { Value } from '../data/value.ts';
import { type PlainError, SlicebaseError, SqlState } from '../errors.ts';
import type { Settings } from './settings.ts';
import type { NodeId, TableSchema } from './table.ts';

/** Each role may do all that the one before it may. */
export const ROLES = ['read', 'write', 'admin'] as const;
export type Role = (typeof ROLES)[number];

/** `what` names the action, as in `DROP TABLE`. A caller without a role is in this process, and so `admin`. */
export function requireRole(held: Role | undefined, needed: Role, what: string): void {
  if (held === undefined || ROLES.indexOf(held) >= ROLES.indexOf(needed)) return;
  const message = `permission denied: ${what} needs the ${needed} role, and this token has ${held}`;
  throw new SlicebaseError(SqlState.insufficientPrivilege, message);
}

export interface CallOptions {
  readonly signal?: AbortSignal;
  /** Of the caller, as the port that took the call established it. In-process callers are `admin`. */
  readonly role?: Role;
  /** Makes a write safe to repeat: a second call with the same id changes nothing and reports the first one's count. */
  readonly requestId?: string;
}

/** A `$n` value. Without a type it is text that takes its type from where it stands, as a quoted literal does. */
export type Parameter =
  { readonly type: SqlType; readonly value: Value } | { readonly type: null; readonly value: string | null };

export interface QueryRequest {
  /** One statement. */
  readonly sql: string;
  readonly parameters?: readonly Parameter[];
  /** The server keeps no session: a connection holds its settings, and sends them with each statement. */
  readonly settings?: Partial<Settings>;
}

/** A statement that returns rows sends `columns`, any number of `rows`, then `done`. Any other sends only `done`. */
export type QueryEvent =
  | { readonly kind: 'columns'; readonly fields: readonly Field[] }
  | { readonly kind: 'rows'; readonly batch: Batch }
  | {
      readonly kind: 'done';
      /** As PostgreSQL tags it: `SELECT`, `INSERT`, `CREATE TABLE`. */
      readonly command: string;
      /** Rows returned or changed. */
      readonly rowCount: number;
      /** What a `SET` changed, for the connection to keep. */
      readonly settings?: Partial<Settings>;
      readonly notices?: readonly string[];
    };

export interface StatementDescription {
  readonly parameterTypes: readonly SqlType[];
  /** Null for a statement that returns no rows. */
  readonly fields: readonly Field[] | null;
}

export interface LoadRequest {
  readonly table: string;
  /** The batches' columns. On an append they are matched by name, and cast where nothing is lost. */
  readonly fields: readonly Field[];
  /** Replaces the table, in the same commit. Otherwise it is made if missing, and appended to if not. */
  readonly replace?: boolean;
  /** The table that the batches were made for. The load fails with 40001 if the name is no longer that table's. */
  readonly tableId?: string;
  /** For a new table. */
  readonly layout?: {
    readonly segmentRows?: number;
    readonly columnsPerGroup?: number;
    readonly sortBy?: readonly string[];
    readonly partitionBy?: readonly string[];
  };
}

export interface TableInfo extends TableSchema {
  readonly rowCount: number;
  readonly segmentCount: number;
  readonly sizeBytes: number;
}

export interface NearestRequest {
  readonly table: string;
  /** One vector column, or one number column for each dimension. */
  readonly columns: readonly string[];
  readonly metric: 'manhattan' | 'euclidean' | 'inner_product' | 'cosine';
  readonly points: readonly Float64Array[];
  readonly k: number;
  /** Columns to return for each neighbour. */
  readonly select: readonly string[];
  /** A SQL condition. */
  readonly where?: string;
  /** A column whose most common value among each point's neighbours is returned, in place of the neighbours. */
  readonly label?: string;
}

export interface JobInfo {
  readonly id: string;
  readonly sql: string;
  readonly state: 'waiting' | 'running' | 'completed' | 'failed' | 'cancelled';
  readonly tasksDone: number;
  readonly taskCount: number;
  readonly submittedAtMs: number;
  /** When a finished job, and its result, will be dropped. */
  readonly expiresAtMs?: number;
  readonly error?: PlainError;
}

export interface NodeStatus {
  readonly id: NodeId;
  readonly address: string;
  readonly zone: string;
  /** `down` is silent but within its grace period; `gone` has left the ring. */
  readonly state: 'up' | 'down' | 'draining' | 'gone';
  /** Files of every kind that the catalog places here. */
  readonly packs: number;
  readonly sizeBytes: number;
}

/** A copy between nodes that has been committed. */
export interface FinishedMove {
  /** The source that was asked first. */
  readonly from: NodeId;
  readonly to: NodeId;
  readonly files: number;
  readonly sizeBytes: number;
  /** How long ago it ended. */
  readonly ageMs: number;
}

export interface ClusterStatus {
  readonly mode: 'embedded' | 'cluster';
  /** Every file has all its replicas on nodes that are up, and writes are possible. */
  readonly healthy: boolean;
  readonly replicas: number;
  readonly version: number;
  /** The leading head's address. */
  readonly leader: string;
  /** Files with fewer live replicas than they should have; with none; and not yet where the ring wants them. */
  readonly underReplicated: number;
  readonly unavailable: number;
  readonly misplaced: number;
  readonly nodes: readonly NodeStatus[];
  /** Copies under way. */
  readonly moves: readonly { readonly from: NodeId; readonly to: NodeId; readonly sizeBytes: number }[];
  /** The last copies that this leader made, newest first. Most end too soon to be seen in `moves`. */
  readonly recentMoves: readonly FinishedMove[];
}

/** The file that opens a backup's stream. Every other file in it is named by its id. */
export const BACKUP_MANIFEST = 'manifest';

/** A piece of a backup: a file's name within the backup, and its next bytes. A file's pieces are consecutive. */
export interface BackupPiece {
  readonly name: string;
  readonly bytes: Uint8Array;
}

/** Raw bit-vectors travel as portable Roaring. Their ids are whole numbers below 2^53. */
export interface BitmapEntry {
  readonly id: number;
  readonly roaring: Uint8Array;
}

/**
 * All that a head does for its clients. The head implements it, and so does the gRPC client, so commands, protocols,
 * the console and standby heads are written once for embedded mode and the cluster.
 */
export interface Database {
  query(request: QueryRequest, options?: CallOptions): AsyncIterable<QueryEvent>;
  /** Types a statement without running it. A null parameter type is inferred. */
  describe(
    sql: string,
    parameterTypes: readonly (SqlType | null)[],
    options?: CallOptions,
  ): Promise<StatementDescription>;
  tables(options?: CallOptions): Promise<readonly TableInfo[]>;
  /** Stores every batch or, if `batches` throws, none. Returns the number of rows. */
  load(request: LoadRequest, batches: AsyncIterable<Batch>, options?: CallOptions): Promise<number>;
  /** Rows of (point, distance, ...select), or of (point, label). */
  nearest(request: NearestRequest, options?: CallOptions): AsyncIterable<QueryEvent>;

  /** Stores or replaces them all in one commit. Returns how many. */
  putBitmaps(entries: AsyncIterable<BitmapEntry>, options?: CallOptions): Promise<number>;
  /** Those of the ids that exist, all from one version. */
  getBitmaps(ids: readonly number[], options?: CallOptions): AsyncIterable<BitmapEntry>;
  /** Returns how many existed. */
  deleteBitmaps(ids: readonly number[], options?: CallOptions): Promise<number>;
  /** Answers a range query such as `[2,3]&[4,6]`, as portable Roaring. */
  queryBitmaps(query: string, options?: CallOptions): Promise<Uint8Array>;

  submitJob(request: QueryRequest, options?: CallOptions): Promise<JobInfo>;
  listJobs(options?: CallOptions): Promise<readonly JobInfo[]>;
  showJob(id: string, options?: CallOptions): Promise<JobInfo>;
  /** Waits for the job to end. */
  jobResult(id: string, options?: CallOptions): AsyncIterable<QueryEvent>;
  cancelJob(id: string, options?: CallOptions): Promise<JobInfo>;

  status(options?: CallOptions): Promise<ClusterStatus>;
  /** Takes a node's id or address. Returns once its data has moved and it has left the ring. */
  drain(node: string, options?: CallOptions): Promise<void>;
  backup(options?: CallOptions): AsyncIterable<BackupPiece>;
  /** Adds the backup's tables and bit-vectors in one commit. */
  restore(pieces: AsyncIterable<BackupPiece>, options?: CallOptions): Promise<void>;

  close(): Promise<void>;
}
