import {
  asError,
  type CallOptions,
  type Database,
  type Field,
  findByName,
  formatValue,
  type QueryEvent,
  requireRole,
  Scope,
  type Session,
  SlicebaseError,
  SqlState,
  valueAt,
} from '../../core/index.ts';
import type { Copy } from '../../sql/index.ts';
import type { Line } from '../line.ts';
import type { Outbox } from '../outbox.ts';
import { copiedBatches } from './copy-in.ts';
import { rowWriter } from './row-writer.ts';

interface Parties {
  readonly database: Database;
  readonly session: Session;
  readonly line: Line;
}

type Options = CallOptions & { readonly signal: AbortSignal };

/** Moves the rows itself, so that its one event is the last. */
export async function* runCopy(copy: Copy, parties: Parties, options: Options): AsyncIterable<QueryEvent> {
  const { into } = copy;
  try {
    if (into === null) yield* send(copy, parties, options);
    else
      yield* parties.session.write(
        'COPY',
        (limited) => receive(copy, into, parties, { ...options, ...limited }),
        options,
      );
  } catch (thrown) {
    // A position would be in the query that was made from the statement.
    const { code, message, position } = asError(thrown);
    throw position === undefined ? thrown : new SlicebaseError(code, message);
  }
}

/** A CopyInResponse or a CopyOutResponse, with every column as text. */
function announce(out: Outbox, type: 'G' | 'H', fields: readonly Field[]): void {
  out.begin(type).char('\0').int16(fields.length);
  for (const _ of fields) out.int16(0);
  out.end();
}

async function receive(copy: Copy, table: string, { database, line }: Parties, options: Options): Promise<number> {
  requireRole(options.role, 'write', 'COPY FROM');
  // The id is taken first, so that columns read from any later table of this name fail the load.
  const tableId = findByName(await database.tables(options), table)?.id;
  const fields = (await database.describe(copy.query, [], options)).fields ?? [];
  if (tableId === undefined) throw new SlicebaseError(SqlState.undefinedTable, `table "${table}" does not exist`);
  const reading = new Scope(options.signal);
  const invite = (): Promise<void> => {
    reading.signal.throwIfAborted();
    announce(line.out, 'G', fields);
    return line.out.flush();
  };
  try {
    const batches = copiedBatches(copy, fields, { inbox: line.inbox, signal: reading.signal, invite });
    return await database.load({ table, tableId, fields }, batches, options);
  } finally {
    reading.abort(new Error('the load has ended'));
  }
}

async function* send(copy: Copy, { session, line: { out } }: Parties, options: Options): AsyncIterable<QueryEvent> {
  let write = rowWriter(copy, []);
  for await (const event of session.query({ sql: copy.query }, options)) {
    if (event.kind === 'columns') {
      const alwaysQuoted = copy.forced('force_quote', event.fields);
      announce(out, 'H', event.fields);
      if (copy.header) out.copyData(write(event.fields.map(({ name }) => name)));
      write = rowWriter(copy, alwaysQuoted);
    } else if (event.kind === 'done') {
      out.begin('c').end();
      yield { ...event, command: 'COPY' };
    } else {
      const { rowCount, columns } = event.batch;
      for (let row = 0; row < rowCount; row++) {
        out.copyData(
          write(columns.map((column) => (column.nulls?.[row] ? null : formatValue(column.type, valueAt(column, row))))),
        );
        if (!out.full) continue;
        await out.flushAndYield();
        options.signal.throwIfAborted();
      }
    }
  }
}
