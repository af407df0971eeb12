import type { IncomingMessage } from 'node:http';
import {
  asError,
  type CallOptions,
  type Database,
  LIMITS,
  MiB,
  type QueryEvent,
  Session,
  SlicebaseError,
  SqlState,
  transactionControl,
} from '../../packages/core/index.ts';
import { type ScriptStatement, splitStatements } from '../../packages/sql/index.ts';
import type { ScriptRequest } from './protocol.ts';

const SETTING = /^(set|reset)\b/i;
const EXPLAINED = /^explain\b/i;
const PREFIXES = { plan: 'EXPLAIN ', analyze: 'EXPLAIN ANALYZE ' };

function malformed(message: string): SlicebaseError {
  return new SlicebaseError(SqlState.protocolViolation, message);
}

async function readText(request: IncomingMessage): Promise<string> {
  const chunks: Buffer[] = [];
  let sizeBytes = 0;
  // The excess is read and dropped, since a browser hears no answer until it has sent everything.
  for await (const chunk of request) {
    sizeBytes += chunk.length;
    if (sizeBytes <= LIMITS.statementBytes) chunks.push(chunk);
  }
  if (sizeBytes <= LIMITS.statementBytes) return Buffer.concat(chunks).toString();
  const message = `the SQL is longer than the limit of ${LIMITS.statementBytes / MiB} MiB`;
  throw new SlicebaseError(SqlState.programLimitExceeded, message);
}

function parseRequest(text: string): ScriptRequest {
  try {
    const { sql, explain } = JSON.parse(text);
    if (typeof sql === 'string' && [undefined, 'plan', 'analyze'].includes(explain)) return { sql, explain };
  } catch {
    // Refused below, like any other shape.
  }
  throw malformed('the request must be JSON, with the statements in "sql"');
}

/** The editor's text, run as one session. Errors are placed in the whole text rather than in their statement. */
export class Script {
  /** From every statement that has run. */
  readonly notices: string[] = [];
  readonly #statements: readonly ScriptStatement[];
  readonly #last: ScriptStatement;

  static async read(request: IncomingMessage): Promise<Script> {
    return new Script(parseRequest(await readText(request)));
  }

  private constructor(private readonly request: ScriptRequest) {
    const { statements } = splitStatements(request.sql);
    if (statements.length === 0) throw malformed('there is no statement to run');
    this.#statements = statements;
    this.#last = statements[statements.length - 1];
    if (SETTING.test(this.#last.text)) this.notices.push('A setting lasts for one run. Put it above its query.');
  }

  get isPlan(): boolean {
    return this.request.explain !== undefined || EXPLAINED.test(this.#last.text);
  }

  /** Runs the statements in turn, and yields the last one's events. For a plan it changes nothing. */
  run(database: Database, options: CallOptions): AsyncIterable<QueryEvent> {
    if (this.request.explain !== undefined) return this.look(database, options);
    return this.#runAfter(this.#statements.slice(0, -1), new Session(database), options);
  }

  /** Runs only the last statement, under the settings that the others make, and as a reader: no write is repeated. */
  async *look(database: Database, options: CallOptions): AsyncIterable<QueryEvent> {
    const settings = this.#statements.slice(0, -1).filter(({ text }) => SETTING.test(text));
    try {
      yield* this.#runAfter(settings, new Session(database), { ...options, role: 'read' });
    } catch (thrown) {
      if (asError(thrown).code !== SqlState.insufficientPrivilege) throw thrown;
      const message = 'a download runs its statement again, so it cannot be one that writes';
      throw new SlicebaseError(SqlState.insufficientPrivilege, message, { cause: thrown });
    }
  }

  async *#runAfter(earlier: readonly ScriptStatement[], session: Session, options: CallOptions) {
    for (const statement of earlier) for await (const _ of this.#runOne(statement, '', session, options));
    const { explain } = this.request;
    const prefix = explain === undefined || EXPLAINED.test(this.#last.text) ? '' : PREFIXES[explain];
    yield* this.#runOne(this.#last, prefix, session, options);
  }

  async *#runOne({ text, offset }: ScriptStatement, prefix: string, session: Session, options: CallOptions) {
    try {
      // An earlier run may have said BEGIN and written, so this must not look as if it had undone anything.
      if (!session.inBlock && transactionControl(text)?.verb === 'ROLLBACK') {
        throw new SlicebaseError(SqlState.featureNotSupported, 'cannot roll back: each statement commits by itself');
      }
      for await (const event of session.query({ sql: prefix + text }, options)) {
        if (event.kind === 'done') this.notices.push(...(event.notices ?? []));
        yield event;
      }
    } catch (thrown) {
      const { code, message, position } = asError(thrown);
      // With several statements, even an error that has no place shows which of them failed.
      if (position === undefined && this.#statements.length === 1) throw thrown;
      const start = Array.from(this.request.sql.slice(0, offset)).length;
      const within = Math.max(1, (position ?? 0) - prefix.length);
      throw new SlicebaseError(code, message, { position: start + within, cause: thrown });
    }
  }
}
