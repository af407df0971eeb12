import {
  type Batch,
  type Field,
  formatValue,
  type QueryEvent,
  Scope,
  SlicebaseError,
  SqlState,
  valueAt,
} from '../core/index.ts';
import { castColumn } from '../scalar/index.ts';
import { encodeBinary } from './binary-values.ts';
import type { Outbox } from './outbox.ts';
import { OID } from './pg-types.ts';

const COUNTED = /^(SELECT|UPDATE|DELETE|COPY)$/;

/** A statement with its parameters, and how far its rows have been read. */
export class Portal {
  /** The columns that the client has been told to expect, if it has. */
  promised: readonly Field[] | null = null;
  readonly #scope: Scope;
  readonly #events: AsyncIterator<QueryEvent>;
  #fields: readonly Field[] | null = null;
  #batch: Batch = { rowCount: 0, columns: [] };
  #nextRow = 0;
  #done: Extract<QueryEvent, { kind: 'done' }> | undefined;

  constructor(
    start: (signal: AbortSignal) => AsyncIterable<QueryEvent>,
    connection: AbortSignal,
    /** Of the result's columns: none for all text, one for all alike, or one each. */
    private readonly formats: readonly number[] = [],
  ) {
    this.#scope = new Scope(connection);
    this.#events = start(this.#scope.signal)[Symbol.asyncIterator]();
  }

  readonly isBinary = (index: number): boolean => this.formats[this.formats.length === 1 ? 0 : index] === 1;

  /** Starts the statement, if it has not started, and gives its columns. */
  async fields(): Promise<readonly Field[] | null> {
    while (this.#fields === null && this.#done === undefined) await this.#advance();
    return this.#fields;
  }

  /** Sends up to `limit` rows, and then how the statement ended or that it has more. */
  async execute(out: Outbox, limit = Infinity): Promise<void> {
    let sent = 0;
    while (this.#done === undefined) {
      if (this.#nextRow === this.#batch.rowCount) await this.#advance();
      else if (sent === limit) return out.begin('s').end();
      else {
        this.#writeRow(out);
        sent++;
      }
      if (out.full) {
        await out.flushAndYield();
        // A statement that is done may have committed, and is past cancelling.
        if (this.#done === undefined) this.#scope.signal.throwIfAborted();
      }
    }
    const { command, rowCount, notices = [] } = this.#done;
    this.#done = { kind: 'done', command, rowCount: 0 };
    for (const message of notices) out.report('WARNING', { code: '01000', message });
    if (command === '') return out.begin('I').end();
    const count = this.#fields === null ? rowCount : sent;
    const tag = command === 'INSERT' ? `INSERT 0 ${count}` : COUNTED.test(command) ? `${command} ${count}` : command;
    out.begin('C').text(tag).end();
  }

  cancel(reason: unknown): void {
    this.#scope.abort(reason);
  }

  /** Lets go of whatever the statement still holds in the database. */
  async close(): Promise<void> {
    this.#scope.detach();
    await this.#events.return?.().catch(() => {});
  }

  async #advance(): Promise<void> {
    const { value: event, done } = await this.#events.next();
    if (done)
      throw new SlicebaseError(SqlState.notInPrerequisiteState, 'the portal has failed, and cannot be run again');
    if (event.kind === 'columns') this.#fields = event.fields;
    else if (event.kind === 'rows') {
      this.#batch = this.#asPromised(event.batch);
      this.#nextRow = 0;
    } else {
      this.#done = event;
      await this.#events.next();
    }
  }

  /** A result's types depend on its parameters' values, but the client reads binary by the types that it was told. */
  #asPromised({ rowCount, columns }: Batch): Batch {
    if (this.promised !== null && this.promised.length !== columns.length) {
      // Drivers know this wording, and prepare the statement again.
      throw new SlicebaseError(SqlState.featureNotSupported, 'cached plan must not change result type');
    }
    const fitted = columns.map((column, index) => {
      const type = this.promised?.[index]?.type ?? column.type;
      if (!this.isBinary(index) || OID[type.kind] === OID[column.type.kind]) return column;
      return castColumn(column, type);
    });
    return { rowCount, columns: fitted };
  }

  #writeRow(out: Outbox): void {
    // Encoded first, so that a failure leaves no half of a message behind.
    const cells = this.#batch.columns.map((column, index) => {
      const value = valueAt(column, this.#nextRow);
      if (value === null) return null;
      return this.isBinary(index) ? encodeBinary(column.type, value) : formatValue(column.type, value);
    });
    this.#nextRow++;
    out.begin('D').int16(cells.length);
    for (const cell of cells) out.value(cell);
    out.end();
  }
}
