import {
  type Field,
  type FileId,
  findByName,
  type JobInfo,
  type NodeId,
  type QueryRequest,
  type StoredFile,
  type Table,
} from '../core/index.ts';

/** An index node on the ring. Whether it is answering just now is the leader's knowledge, not the catalog's. */
export interface Member {
  readonly id: NodeId;
  readonly address: string;
  readonly zone: string;
  /** A draining node still serves its files, but the ring gives it none. */
  readonly draining: boolean;
}

/** Plain data, so `encodeMessage` can store it. Never changed once made. */
export interface CatalogState {
  readonly version: number;
  /** By table id. */
  readonly tables: ReadonlyMap<string, Table>;
  readonly bitmaps: ReadonlyMap<number, FileId>;
  readonly jobs: ReadonlyMap<string, JobRecord>;
  /** Exactly the files that tables, bitmaps and jobs refer to. */
  readonly files: ReadonlyMap<FileId, StoredFile>;
  readonly members: ReadonlyMap<NodeId, Member>;
  /** The latest committed requests, oldest first. */
  readonly requests: readonly CommittedRequest[];
}

/** A submitted query. Whichever head leads runs those that are waiting. */
export interface JobRecord extends Omit<JobInfo, 'sql' | 'state'> {
  readonly request: QueryRequest;
  readonly state: Exclude<JobInfo['state'], 'running'>;
  readonly result?: { readonly fields: readonly Field[]; readonly rowCount: number; readonly files: readonly FileId[] };
}

export interface CommittedRequest {
  readonly id: string;
  readonly rowCount: number;
}

export const EMPTY_CATALOG: CatalogState = {
  version: 0,
  tables: new Map(),
  bitmaps: new Map(),
  jobs: new Map(),
  files: new Map(),
  members: new Map(),
  requests: [],
};

export function findTable(state: CatalogState, name: string, quoted = false): Table | undefined {
  return findByName([...state.tables.values()], name, quoted);
}
