import {
  type FileId,
  filesOf,
  LIMITS,
  liveRowCount,
  type NodeId,
  type Segment,
  SlicebaseError,
  SqlState,
  type StoredFile,
  type Table,
  type TableColumn,
  type TableSchema,
} from '../core/index.ts';
import { type CatalogState, type CommittedRequest, findTable, type JobRecord, type Member } from './state.ts';

/** A segment as a writer last saw it. A change that names one fails if its rows have changed since. */
export interface SegmentVersion {
  readonly id: string;
  readonly deletes: FileId | null;
}

export function versionOf(segment: Segment): SegmentVersion {
  return { id: segment.id, deletes: segment.deletes?.file ?? null };
}

/** Stored in commit records, so a kind's meaning never changes. `table` is a table's id. */
export type Change =
  /** Comes before the change that refers to the files. A file leaves the catalog with its last reference. */
  | { readonly kind: 'add-files'; readonly files: readonly StoredFile[] }
  /** Does nothing for a file that has since left the catalog. */
  | {
      readonly kind: 'place-file';
      readonly file: FileId;
      readonly add: readonly NodeId[];
      readonly remove: readonly NodeId[];
    }
  | { readonly kind: 'create-table'; readonly schema: TableSchema }
  | { readonly kind: 'drop-table'; readonly table: string }
  | { readonly kind: 'add-column'; readonly table: string; readonly column: TableColumn }
  /** Of the column at this place, or else of the table. */
  | { readonly kind: 'rename'; readonly table: string; readonly column: number | null; readonly name: string }
  | { readonly kind: 'append-segments'; readonly table: string; readonly segments: readonly Segment[] }
  /** The new segments, if any, take the place of the first old one. */
  | {
      readonly kind: 'replace-segments';
      readonly table: string;
      readonly old: readonly SegmentVersion[];
      readonly segments: readonly Segment[];
    }
  | {
      readonly kind: 'set-deletes';
      readonly table: string;
      readonly segment: SegmentVersion;
      readonly deletes: Segment['deletes'];
    }
  /** A null file deletes the bit-vector. */
  | { readonly kind: 'set-bitmap'; readonly id: number; readonly file: FileId | null }
  /** Does nothing to a job that has ended, so the first of an ending and a cancellation wins. */
  | { readonly kind: 'set-job'; readonly job: JobRecord }
  | { readonly kind: 'drop-job'; readonly job: string }
  | { readonly kind: 'set-member'; readonly member: Member }
  /** Leaves the node in its files' `nodes`, so that a last copy is found again if the node returns. */
  | { readonly kind: 'remove-member'; readonly node: NodeId }
  | { readonly kind: 'remember-request'; readonly request: CommittedRequest };

/** What makes catalog version `version` from the one before. */
export interface Commit {
  readonly version: number;
  readonly changes: readonly Change[];
}

/** The next state. Throws, changing nothing, if a change no longer fits. */
export function applyCommit(state: CatalogState, { version, changes }: Commit): CatalogState {
  const draft = new Draft(state);
  for (const change of changes) apply(draft, change);
  return { ...draft.state, version };
}

type MapName = 'tables' | 'bitmaps' | 'jobs' | 'files' | 'members';
type Writable<M> = M extends ReadonlyMap<infer K, infer V> ? Map<K, V> : never;

/** Copies each of a state's maps the first time that a commit writes to it. */
class Draft {
  private readonly copied = new Set<MapName>();

  constructor(public state: CatalogState) {}

  edit<Name extends MapName>(name: Name): Writable<CatalogState[Name]> {
    if (!this.copied.has(name)) this.state = { ...this.state, [name]: new Map<unknown, unknown>(this.state[name]) };
    this.copied.add(name);
    return this.state[name] as Writable<CatalogState[Name]>;
  }

  table(id: string): Table {
    const table = this.state.tables.get(id);
    if (!table) throw conflict('the table was dropped or replaced');
    return table;
  }

  /** Installs the table's new segments, and drops the files that only its old ones used. */
  setSegments(table: Table, segments: readonly Segment[], old: readonly Segment[], fresh: readonly Segment[]): void {
    const kept = new Set(fresh.flatMap(filesOf));
    for (const file of kept) this.requireFile(file);
    for (const file of old.flatMap(filesOf)) if (!kept.has(file)) this.edit('files').delete(file);
    this.edit('tables').set(table.id, { ...table, segments });
  }

  requireFile(file: FileId): void {
    if (!this.state.files.has(file)) throw new SlicebaseError(SqlState.internalError, `file ${file} was never added`);
  }
}

function conflict(reason: string): SlicebaseError {
  return new SlicebaseError(
    SqlState.serializationFailure,
    `${reason} by another write; nothing was changed, so try again`,
  );
}

/** Checked as a change applies, since appends take no lock and may cross with the adding of such a column. */
function needsValues({ notNull, defaultValue }: TableColumn): boolean {
  return notNull && defaultValue === null;
}

function unchanged(table: Table, seen: readonly SegmentVersion[]): Segment[] {
  const byId = new Map(table.segments.map((segment) => [segment.id, segment]));
  return seen.map(({ id, deletes }) => {
    const segment = byId.get(id);
    if (!segment || versionOf(segment).deletes !== deletes) throw conflict(`rows of "${table.name}" were changed`);
    return segment;
  });
}

/** `own` may keep its name, in another letter case. */
function checkTableName(draft: Draft, name: string, own?: Table): void {
  const taken = findTable(draft.state, name);
  if (taken && taken !== own) throw new SlicebaseError(SqlState.duplicateTable, `table "${taken.name}" already exists`);
}

function checkColumnName(table: Table, name: string, own?: TableColumn): void {
  if (!table.columns.some((column) => column !== own && column.name.toLowerCase() === name.toLowerCase())) return;
  throw new SlicebaseError(SqlState.duplicateColumn, `column "${name}" of table "${table.name}" already exists`);
}

function renamed(draft: Draft, { table: id, column, name }: Change & { readonly kind: 'rename' }): Table {
  const table = draft.table(id);
  if (column === null) {
    checkTableName(draft, name, table);
    return { ...table, name };
  }
  checkColumnName(table, name, table.columns[column]);
  return { ...table, columns: table.columns.with(column, { ...table.columns[column], name }) };
}

function dropResult(draft: Draft, job: JobRecord | undefined): void {
  for (const file of job?.result?.files ?? []) draft.edit('files').delete(file);
}

function apply(draft: Draft, change: Change): unknown {
  switch (change.kind) {
    case 'add-files':
      for (const file of change.files) draft.edit('files').set(file.id, file);
      return;
    case 'place-file': {
      const file = draft.state.files.get(change.file);
      if (!file) return;
      const nodes = [...new Set([...file.nodes, ...change.add])].filter((node) => !change.remove.includes(node));
      return draft.edit('files').set(file.id, { ...file, nodes });
    }
    case 'create-table': {
      checkTableName(draft, change.schema.name);
      return draft.edit('tables').set(change.schema.id, { ...change.schema, segments: [] });
    }
    case 'drop-table': {
      const table = draft.table(change.table);
      draft.setSegments(table, [], table.segments, []);
      return draft.edit('tables').delete(table.id);
    }
    case 'add-column': {
      const table = draft.table(change.table);
      const { name } = change.column;
      checkColumnName(table, name);
      if (needsValues(change.column) && table.segments.some((segment) => liveRowCount(segment) > 0)) {
        const message = `column "${name}" of table "${table.name}" would hold null values; give it a DEFAULT`;
        throw new SlicebaseError(SqlState.notNullViolation, message);
      }
      return draft.edit('tables').set(table.id, { ...table, columns: [...table.columns, change.column] });
    }
    case 'rename':
      return draft.edit('tables').set(change.table, renamed(draft, change));
    case 'append-segments': {
      const table = draft.table(change.table);
      if (change.segments.some(({ summaries }) => table.columns.slice(summaries.length).some(needsValues))) {
        throw conflict(`a NOT NULL column was added to "${table.name}"`);
      }
      return draft.setSegments(table, [...table.segments, ...change.segments], [], change.segments);
    }
    case 'replace-segments': {
      const table = draft.table(change.table);
      const old = unchanged(table, change.old);
      const dropped = new Set(old);
      const segments = table.segments.flatMap((at) => (at === old[0] ? change.segments : dropped.has(at) ? [] : [at]));
      return draft.setSegments(table, segments, old, change.segments);
    }
    case 'set-deletes': {
      const table = draft.table(change.table);
      const [old] = unchanged(table, [change.segment]);
      const fresh = { ...old, deletes: change.deletes };
      return draft.setSegments(table, table.segments.with(table.segments.indexOf(old), fresh), [old], [fresh]);
    }
    case 'set-bitmap': {
      const old = draft.state.bitmaps.get(change.id);
      if (old !== undefined && old !== change.file) draft.edit('files').delete(old);
      if (change.file === null) return draft.edit('bitmaps').delete(change.id);
      draft.requireFile(change.file);
      return draft.edit('bitmaps').set(change.id, change.file);
    }
    case 'set-job': {
      const old = draft.state.jobs.get(change.job.id);
      if (old ? old.state === 'waiting' : change.job.state === 'waiting')
        return draft.edit('jobs').set(change.job.id, change.job);
      return dropResult(draft, change.job);
    }
    case 'drop-job':
      dropResult(draft, draft.state.jobs.get(change.job));
      return draft.edit('jobs').delete(change.job);
    case 'set-member':
      return draft.edit('members').set(change.member.id, change.member);
    case 'remove-member':
      return draft.edit('members').delete(change.node);
    case 'remember-request':
      draft.state = {
        ...draft.state,
        requests: [...draft.state.requests.slice(1 - LIMITS.rememberedRequests), change.request],
      };
      return;
  }
}
