import type { CallOptions, Database, QueryEvent, QueryRequest } from './contracts/database.ts';
import type { Settings } from './contracts/settings.ts';
import { asError, SlicebaseError, SqlState, unsupported } from './errors.ts';

type Done = Extract<QueryEvent, { kind: 'done' }>;

/** From BEGIN to COMMIT or ROLLBACK. */
interface Block {
  readonly settingsBefore: Partial<Settings>;
  readonly writesBefore: number;
  readonly readOnly: boolean;
}

const MODE =
  /^ ?,? ?(isolation level (read (un)?committed|repeatable read|serializable)|read (only|write)|(not )?deferrable)/;
const CONTROL = /^(begin|start transaction|commit|end|rollback|abort)(?: work| transaction)?( .+)?$/;

/** The errors after which a write may have committed. */
const IN_DOUBT: ReadonlySet<string> = new Set([
  SqlState.outcomeUnknown,
  SqlState.queryCanceled,
  SqlState.notInPrerequisiteState,
]);

/** A statement that begins so changes no data. Any other might. */
export function isPlainRead(sql: string): boolean {
  return /^[\s(]*(select|show|set|reset|values|table|explain)\b/i.test(sql);
}

/** True of every write with a RETURNING, and of hardly anything else. Once such a statement has sent rows, it has committed. */
export function mayReturnWrittenRows(sql: string): boolean {
  return !isPlainRead(sql) && /\breturning\b/i.test(sql) && /\b(insert|update|delete)\b/i.test(sql);
}

/** Reads BEGIN, COMMIT, ROLLBACK and their other spellings. Anything else, savepoints included, is for the database. */
export function transactionControl(sql: string): { verb: 'BEGIN' | 'COMMIT' | 'ROLLBACK'; modes: string } | null {
  if (sql.length > 1000) return null;
  const words = sql.replace(/(--.*|\/\*.*?\*\/|[\s;])+/g, ' ');
  const [, word, modes = ''] = CONTROL.exec(words.trim().toLowerCase()) ?? [];
  if (word === undefined) return null;
  if (word === 'begin' || word === 'start transaction') {
    let rest = modes;
    while (MODE.test(rest)) rest = rest.replace(MODE, '');
    return rest === '' ? { verb: 'BEGIN', modes } : null;
  }
  return modes === '' ? { verb: word === 'commit' || word === 'end' ? 'COMMIT' : 'ROLLBACK', modes } : null;
}

function isChange({ command, rowCount }: Done, returnsRows: boolean): boolean {
  if (/^(INSERT|UPDATE|DELETE|COPY)$/.test(command)) return rowCount > 0;
  return !returnsRows && !/^(SET|RESET|)$/.test(command);
}

/**
 * What one connection remembers between statements, since the server remembers nothing: its settings, and whether it
 * has said BEGIN. Drivers say BEGIN unasked, so it is accepted. But each statement still commits by itself, and so a
 * ROLLBACK succeeds only when there is nothing to undo.
 */
export class Session {
  settings: Partial<Settings> = {};
  /** Statements that have changed data, or that ended in a way that leaves it open. */
  writeCount = 0;
  #block: Block | null = null;

  constructor(private readonly database: Pick<Database, 'query'>) {}

  get inBlock(): boolean {
    return this.#block !== null;
  }

  async *query(request: Omit<QueryRequest, 'settings'>, options: CallOptions = {}): AsyncIterable<QueryEvent> {
    const control = transactionControl(request.sql);
    if (control !== null) {
      const notices = control.verb === 'BEGIN' ? this.#begin(control.modes) : this.#end(control.verb);
      yield { kind: 'done', command: control.verb, rowCount: 0, notices };
      return;
    }
    yield* this.#run(
      request.sql,
      (limited) => this.database.query({ ...request, settings: this.settings }, limited),
      options,
    );
  }

  /** Counts a write that is made in some other way, as by a load, as one of the session's statements. */
  write(
    command: string,
    perform: (options: CallOptions) => Promise<number>,
    options: CallOptions,
  ): AsyncIterable<QueryEvent> {
    async function* start(limited: CallOptions): AsyncIterable<QueryEvent> {
      yield { kind: 'done', command, rowCount: await perform(limited) };
    }
    return this.#run(command, start, options);
  }

  async *#run(
    sql: string,
    start: (options: CallOptions) => AsyncIterable<QueryEvent>,
    options: CallOptions,
  ): AsyncIterable<QueryEvent> {
    const limited = this.#block?.readOnly ? { ...options, role: 'read' as const } : options;
    const writesBefore = this.writeCount;
    const isReturning = mayReturnWrittenRows(sql);
    let returnsRows = false;
    let isCounted = false;
    try {
      for await (const event of start(limited)) {
        returnsRows ||= event.kind === 'columns';
        // At its first rows, since the caller may never ask for the rest.
        const hasWritten = event.kind === 'rows' ? isReturning : event.kind === 'done' && isChange(event, returnsRows);
        if (hasWritten && !isCounted) this.writeCount++;
        // The text may only have looked like a write's.
        if (isCounted && event.kind === 'done' && !hasWritten) this.writeCount--;
        isCounted ||= hasWritten;
        if (event.kind !== 'done') yield event;
        else yield this.#applied(event, hasWritten && writesBefore === this.#block?.writesBefore);
      }
    } catch (thrown) {
      const error = asError(thrown);
      const inDoubt = IN_DOUBT.has(error.code);
      if (inDoubt && !isCounted && (isReturning || !returnsRows) && !isPlainRead(sql)) this.writeCount++;
      if (error.code === SqlState.insufficientPrivilege && this.#block?.readOnly) {
        throw new SlicebaseError(SqlState.readOnlyTransaction, 'cannot write in a read-only transaction');
      }
      throw error;
    }
  }

  #applied(done: Done, isFirstWriteOfBlock: boolean): Done {
    if (done.settings) this.settings = { ...this.settings, ...done.settings };
    if (!isFirstWriteOfBlock) return done;
    const notice = 'this write has committed already: each statement is its own transaction, even after BEGIN';
    return { ...done, notices: [...(done.notices ?? []), notice] };
  }

  #begin(modes: string): string[] {
    if (/repeatable|serializable/.test(modes)) throw unsupported('isolation above READ COMMITTED');
    if (this.#block !== null) return ['there is already a transaction in progress'];
    this.#block = { settingsBefore: this.settings, writesBefore: this.writeCount, readOnly: /read only/.test(modes) };
    return [];
  }

  #end(verb: 'COMMIT' | 'ROLLBACK'): string[] {
    const block = this.#block;
    this.#block = null;
    if (block === null) return ['there is no transaction in progress'];
    if (verb === 'COMMIT') return [];
    this.settings = block.settingsBefore;
    const writes = this.writeCount - block.writesBefore;
    if (writes === 0) return [];
    throw new SlicebaseError(
      SqlState.featureNotSupported,
      `cannot roll back: each statement commits by itself, and ${writes} since BEGIN changed data or may have`,
    );
  }
}
