import { setImmediate } from 'node:timers/promises';
import {
  asError,
  type Batch,
  columnOf,
  type Field,
  LIMITS,
  parseValue,
  SlicebaseError,
  SqlState,
  type Value,
} from '../../core/index.ts';
import type { Copy } from '../../sql/index.ts';
import { violation } from '../body.ts';
import type { Inbox } from '../inbox.ts';
import { badCopy, type CopyRow, RowReader } from './row-reader.ts';

/** The bytes that the client sends, up to its CopyDone. Once `signal` aborts, its messages are left for the connection. */
async function* dataFrom(inbox: Inbox, signal: AbortSignal): AsyncGenerator<Buffer> {
  for (;;) {
    const message = await inbox.message(LIMITS.requestBytes, signal);
    if (message === null) throw new SlicebaseError(SqlState.queryCanceled, 'the client went away');
    const { type, body } = message;
    if (type === 'c') return;
    if (type === 'f') throw new SlicebaseError(SqlState.queryCanceled, `COPY from stdin failed: ${body.text()}`);
    if (type === 'd') yield body.bytes(body.sizeBytes);
    // A driver sends Flush or Sync after Execute, before it can know that the statement is a COPY.
    else if (type !== 'H' && type !== 'S') throw violation(`message type ${type} cannot come during a COPY`);
  }
}

async function* rowsFrom(copy: Copy, data: AsyncIterable<Buffer>): AsyncGenerator<CopyRow[]> {
  const reader = new RowReader(copy);
  const decoder = new TextDecoder('utf-8', { fatal: true });
  const decode = (bytes?: Buffer): string => {
    try {
      return decoder.decode(bytes, { stream: bytes !== undefined });
    } catch {
      const message = 'invalid byte sequence for encoding "UTF8"; `slicebase load` reads other encodings';
      throw new SlicebaseError(SqlState.characterNotInRepertoire, message);
    }
  };
  for await (const bytes of data) yield* reader.add(decode(bytes), false);
  yield* reader.add(decode(), true);
}

function checkHeader({ cells }: CopyRow, fields: readonly Field[]): void {
  const names = fields.map(({ name }) => name);
  if (cells.length === names.length && cells.every((cell, at) => cell.toLowerCase() === names[at].toLowerCase()))
    return;
  throw badCopy(1, `the header does not match the columns, which are ${names.join(', ')}`);
}

function batchMaker(copy: Copy, fields: readonly Field[]): (rows: readonly CopyRow[]) => Batch {
  const [nullIfQuoted, neverNull] = [copy.forced('force_null', fields), copy.forced('force_not_null', fields)];
  const valueAt = ({ line, cells, marked }: CopyRow, at: number): Value => {
    if (cells[at] === copy.nullText && (marked[at] ? nullIfQuoted[at] : !neverNull[at])) return null;
    try {
      return parseValue(fields[at].type, cells[at]);
    } catch (thrown) {
      const { code, message } = asError(thrown);
      throw new SlicebaseError(code, `COPY line ${line}, column "${fields[at].name}": ${message}`);
    }
  };
  return (rows) => {
    const odd = rows.find(({ cells }) => cells.length !== fields.length);
    if (odd) throw badCopy(odd.line, `expected ${fields.length} values, but found ${odd.cells.length}`);
    const columns = fields.map(({ type }, at) =>
      columnOf(
        type,
        rows.map((row) => valueAt(row, at)),
      ),
    );
    return { rowCount: rows.length, columns };
  };
}

/** The client's rows. `invite` is called when the first of them is wanted. */
export async function* copiedBatches(
  copy: Copy,
  fields: readonly Field[],
  client: { readonly inbox: Inbox; readonly signal: AbortSignal; invite(): Promise<void> },
): AsyncGenerator<Batch> {
  const batchOf = batchMaker(copy, fields);
  await client.invite();
  for await (const rows of rowsFrom(copy, dataFrom(client.inbox, client.signal))) {
    const header = copy.header && rows[0]?.line === 1 ? rows.shift() : undefined;
    if (header && copy.header === 'match') checkHeader(header, fields);
    if (rows.length > 0) yield batchOf(rows);
    // One message may hold many batches, and the head has other work, such as keeping its lease.
    await setImmediate();
  }
}
