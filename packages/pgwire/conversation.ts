import {
  asError,
  type Database,
  isPlainRead,
  type Parameter,
  type QueryEvent,
  type Role,
  Session,
  SlicebaseError,
  SqlState,
  type StatementDescription,
  transactionControl,
} from '../core/index.ts';
import { readCopy, splitStatements } from '../sql/index.ts';
import { binaryToText } from './binary-values.ts';
import { type Body, utf8, violation } from './body.ts';
import { runCopy } from './copy/run-copy.ts';
import type { Line } from './line.ts';
import type { Outbox } from './outbox.ts';
import { parameterOf } from './parameter.ts';
import { declaredType, OID } from './pg-types.ts';
import { Portal } from './portal.ts';
import { psqlAnswer } from './psql-catalog.ts';
import { Shelf } from './shelf.ts';
import { tidyUp } from './tidy-up.ts';

interface Prepared {
  readonly sql: string;
  /** As the client declared them. 0 is for the server to infer. */
  readonly oids: readonly number[];
  /** The last one that was worked out. */
  description?: StatementDescription;
}

/** Answers one client's simple and extended queries. A method that throws leaves the error for its caller to send. */
export class Conversation {
  readonly session: Session;
  readonly #statements = new Shelf<Prepared>('prepared statement');
  readonly #portals = new Shelf<{ portal: Portal; prepared: Prepared }>('portal', ({ portal }) => portal.close());
  private readonly out: Outbox;
  #running: Portal | undefined;

  constructor(
    private readonly database: Database,
    private readonly line: Line,
    private readonly caller: { readonly role: Role; readonly signal: AbortSignal },
  ) {
    this.session = new Session(database);
    this.out = line.out;
  }

  async query(body: Body): Promise<void> {
    const script = body.text();
    const { statements } = splitStatements(script);
    if (statements.length === 0) this.out.begin('I').end();
    for (const { text, offset } of statements) {
      const portal = this.#portalOf(text, []);
      try {
        await this.#run(portal, async () => {
          const fields = await portal.fields();
          if (fields !== null) this.out.describeRows(fields);
          await portal.execute(this.out);
        });
      } catch (thrown) {
        const { code, message, position } = asError(thrown);
        if (position === undefined) throw thrown;
        throw new SlicebaseError(code, message, { position: position + Array.from(script.slice(0, offset)).length });
      } finally {
        await portal.close();
      }
    }
  }

  async parse(body: Body): Promise<void> {
    const [name, sql, oids] = [body.text(), body.text(), body.list(() => body.int32())];
    await this.#statements.put(name, body.sizeBytes, () => ({ sql, oids }));
    this.out.begin('1').end();
  }

  async bind(body: Body): Promise<void> {
    const [name, prepared] = [body.text(), this.#statements.get(body.text())];
    const [formats, values, resultFormats] = [readFormats(body), body.list(() => body.value()), readFormats(body)];
    if (formats.length > 1 && formats.length !== values.length) {
      throw violation(`bind message has ${formats.length} parameter formats but ${values.length} parameters`);
    }
    const parameters: Parameter[] = [];
    for (const [index, bytes] of values.entries()) {
      const isBinary = formats[formats.length === 1 ? 0 : index] === 1;
      const text = bytes && (isBinary ? binaryToText(await this.#oidOf(prepared, index), bytes) : utf8(bytes));
      parameters.push(parameterOf(prepared.oids[index] ?? 0, text));
    }
    await this.#portals.put(name, body.sizeBytes, () => {
      const portal = this.#portalOf(prepared.sql, parameters, resultFormats);
      portal.promised = prepared.description?.fields ?? null;
      return { portal, prepared };
    });
    this.out.begin('2').end();
  }

  async describe(body: Body): Promise<void> {
    const [kind, name] = [body.char(), body.text()];
    if (kind === 'S') {
      const prepared = this.#statements.get(name);
      const { parameterTypes, fields } = await this.#describe(prepared);
      this.out.begin('t').int16(parameterTypes.length);
      for (const [index, type] of parameterTypes.entries()) this.out.int32(prepared.oids[index] || OID[type.kind]);
      this.out.end();
      this.out.describeRows(fields);
      return;
    }
    const { portal, prepared } = this.#portals.get(name);
    // Starting a query gives its exact columns, and saves typing it twice. Anything else must wait for Execute.
    const mayStart = isPlainRead(prepared.sql) && !/^\s*(re)?set/i.test(prepared.sql);
    portal.promised = mayStart
      ? await this.#run(portal, () => portal.fields())
      : (await this.#describe(prepared)).fields;
    this.out.describeRows(portal.promised, portal.isBinary);
  }

  async execute(body: Body): Promise<void> {
    const [{ portal }, limit] = [this.#portals.get(body.text()), body.int32()];
    await this.#run(portal, () => portal.execute(this.out, limit > 0 ? limit : Infinity));
  }

  async close(body: Body): Promise<void> {
    await (body.char() === 'S' ? this.#statements : this.#portals).remove(body.text());
    this.out.begin('3').end();
  }

  closePortals(): Promise<void> {
    return this.#portals.clear();
  }

  cancel(): void {
    this.#running?.cancel(new SlicebaseError(SqlState.queryCanceled, 'canceling statement due to user request'));
  }

  async #run<T>(portal: Portal, work: () => Promise<T>): Promise<T> {
    this.#running = portal;
    try {
      return await work();
    } finally {
      this.#running = undefined;
    }
  }

  #portalOf(sql: string, parameters: readonly Parameter[], formats?: readonly number[]): Portal {
    return new Portal((signal) => this.#answer(sql, parameters, signal), this.caller.signal, formats);
  }

  async *#answer(sql: string, parameters: readonly Parameter[], signal: AbortSignal): AsyncIterable<QueryEvent> {
    const options = { role: this.caller.role, signal };
    const copy = await readCopy(sql);
    if (copy) return yield* runCopy(copy, { database: this.database, session: this.session, line: this.line }, options);
    const tidy = tidyUp(sql);
    if (tidy === undefined) {
      const answer = psqlAnswer(sql);
      yield* answer ? answer(await this.database.tables(options)) : this.session.query({ sql, parameters }, options);
      return;
    }
    if (tidy.statement === true) await this.#statements.clear();
    else if (tidy.statement !== undefined) await this.#statements.remove(tidy.statement);
    if (tidy.resetsSettings) this.session.settings = {};
    yield* tidy.events;
  }

  async #describe(prepared: Prepared): Promise<StatementDescription> {
    const { sql, oids } = prepared;
    prepared.description =
      transactionControl(sql) || tidyUp(sql) || (await readCopy(sql))
        ? { parameterTypes: [], fields: null }
        : await this.database.describe(sql, oids.map(declaredType), this.caller);
    return prepared.description;
  }

  async #oidOf(prepared: Prepared, index: number): Promise<number> {
    if (prepared.oids[index]) return prepared.oids[index];
    const { parameterTypes } = prepared.description ?? (await this.#describe(prepared));
    return OID[parameterTypes[index]?.kind ?? 'text'];
  }
}

function readFormats(body: Body): number[] {
  const formats = body.list(() => body.int16());
  if (formats.some((format) => format !== 0 && format !== 1))
    throw violation('a format must be 0 for text or 1 for binary');
  return formats;
}
