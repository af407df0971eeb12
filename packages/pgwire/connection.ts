import { randomBytes } from 'node:crypto';
import {
  asError,
  type Database,
  LIMITS,
  type Role,
  Scope,
  SlicebaseError,
  SqlState,
  unsupported,
} from '../core/index.ts';
import { quoteName, SERVER_VERSION } from '../sql/index.ts';
import type { Logger } from '../telemetry/index.ts';
import { type Body, violation } from './body.ts';
import { Conversation } from './conversation.ts';
import type { Line } from './line.ts';

const SERVER_PARAMETERS = {
  server_version: SERVER_VERSION,
  server_encoding: 'UTF8',
  client_encoding: 'UTF8',
  DateStyle: 'ISO, MDY',
  IntervalStyle: 'postgres',
  TimeZone: 'UTC',
  integer_datetimes: 'on',
  standard_conforming_strings: 'on',
};

const STEPS = new Map<string, 'parse' | 'bind' | 'describe' | 'execute' | 'close'>([
  ['P', 'parse'],
  ['B', 'bind'],
  ['D', 'describe'],
  ['E', 'execute'],
  ['C', 'close'],
]);

/** PostgreSQL would have undone the whole request, and a client may well assume so. */
const STILL_COMMITTED = 'Whatever this request has committed stays committed: each statement is its own transaction.';

/** The settings in a start-up message: `options=-c name=value`, and the timeout that drivers send by itself. */
function startupSettings(parameters: ReadonlyMap<string, string>): [name: string, value: string][] {
  const options = (parameters.get('options') ?? '').matchAll(/(?:-c *|--)([\w.]+)=(\S+)/g);
  const timeout = parameters.get('statement_timeout');
  const settings = Array.from(options, ([, name, value]): [string, string] => [name, value]);
  return timeout === undefined ? settings : [...settings, ['statement_timeout', timeout]];
}

/** One client from login to leaving: its messages in order, and the protocol's rules for errors among them. */
export class Connection {
  /** What a cancel request must quote: a process id, which is positive, and a secret. */
  readonly key = randomBytes(8).map((byte, index) => (index === 0 ? byte >> 1 : byte)) as Buffer;
  readonly #scope = new Scope();
  readonly #conversation: Conversation;
  /** Between ReadyForQuery and the next message. */
  #idle = false;
  #draining = false;
  /** After an error in an extended query, messages are dropped up to the next Sync. */
  #skipping = false;
  #writesAtReady = 0;

  constructor(
    private readonly line: Line,
    database: Database,
    private readonly role: Role,
    private readonly log: Logger,
  ) {
    this.#conversation = new Conversation(database, line, { role, signal: this.#scope.signal });
    line.socket.once('close', () =>
      this.#scope.abort(new SlicebaseError(SqlState.queryCanceled, 'the client went away')),
    );
  }

  /** Throws what ends the connection. */
  async serve(parameters: ReadonlyMap<string, string>): Promise<void> {
    const { inbox, out } = this.line;
    try {
      await this.#greet(parameters);
      for (;;) {
        if (this.#idle && this.#draining) throw shuttingDown();
        const message = await inbox.message(LIMITS.requestBytes);
        if (message === null || message.type === 'X') return;
        this.#idle = false;
        await this.#handle(message.type, message.body);
        if (out.full) await out.flush();
      }
    } finally {
      await this.#conversation.closePortals();
    }
  }

  cancel(): void {
    this.#conversation.cancel();
  }

  /** Ends the connection now if it is idle, or else once its request has been answered. */
  drain(): void {
    this.#draining = true;
    if (this.#idle) void this.line.hangUp(shuttingDown());
  }

  async #greet(parameters: ReadonlyMap<string, string>): Promise<void> {
    const { out } = this.line;
    for (const [name, value] of startupSettings(parameters)) {
      const sql = `SET ${quoteName(name)} = '${value.replaceAll("'", "''")}'`;
      for await (const _ of this.#conversation.session.query({ sql }, { role: this.role, signal: this.#scope.signal }));
    }
    out.begin('R').int32(0).end();
    for (const [name, value] of Object.entries(SERVER_PARAMETERS)) out.begin('S').text(name).text(value).end();
    out.begin('K').int32(this.key.readInt32BE(0)).int32(this.key.readInt32BE(4)).end();
    await this.#ready();
  }

  async #handle(type: string, body: Body): Promise<void> {
    // What a client still sends of a COPY that has failed.
    if ('dcf'.includes(type)) return;
    const step = STEPS.get(type);
    if (step === undefined && !'SHQF'.includes(type)) throw violation(`unknown message type ${type.charCodeAt(0)}`);
    if (type === 'S') await this.#ready();
    else if (this.#skipping) return;
    else if (type === 'H') await this.line.out.flush();
    else if (step !== undefined) await this.#attempt(() => this.#conversation[step](body));
    else {
      await this.#attempt(() =>
        type === 'Q' ? this.#conversation.query(body) : Promise.reject(unsupported('a function call')),
      );
      await this.#ready();
    }
  }

  async #attempt(work: () => Promise<void>): Promise<void> {
    try {
      await work();
    } catch (thrown) {
      const error = asError(thrown);
      if (error.code === SqlState.internalError) this.log.error({ err: thrown }, 'a PostgreSQL request failed');
      const writes = this.#conversation.session.writeCount - this.#writesAtReady;
      this.line.out.report('ERROR', error, writes > 0 ? STILL_COMMITTED : undefined);
      this.#skipping = true;
      // A client that has sent only Flush waits for this before it sends Sync.
      await this.line.out.flush();
    }
  }

  async #ready(): Promise<void> {
    const { session } = this.#conversation;
    if (!session.inBlock) await this.#conversation.closePortals();
    this.#skipping = false;
    this.#writesAtReady = session.writeCount;
    // Never E: a client in that state is told that its transaction's work is lost, and none is.
    this.line.out
      .begin('Z')
      .char(session.inBlock ? 'T' : 'I')
      .end();
    await this.line.out.flush();
    this.#idle = true;
  }
}

function shuttingDown(): SlicebaseError {
  return new SlicebaseError(SqlState.shuttingDown, 'terminating connection: the server is shutting down');
}
