import { once } from 'node:events';
import { connect } from 'node:net';
import { expect, onTestFinished, test, vi } from 'vitest';
import {
  BIGINT,
  batchOf,
  type CallOptions,
  type Database,
  INTEGER,
  LIMITS,
  MiB,
  type QueryEvent,
  TEXT,
} from '../core/index.ts';
import { parseAddress } from '../rpc/index.ts';
import { silentTelemetry } from '../telemetry/index.ts';
import { Inbox } from './inbox.ts';
import { Outbox } from './outbox.ts';
import { type PgServer, startPgServer } from './server.ts';

const int32s = (...numbers: number[]): Buffer => Buffer.from(Int32Array.from(numbers).buffer).swap32();
const STARTUP = Buffer.concat([int32s(9, 3 << 16), Buffer.of(0)]);

async function serve(methods: Partial<Database>): Promise<PgServer> {
  const server = await startPgServer(methods as Database, { listen: '0', security: {}, log: silentTelemetry.log });
  onTestFinished(() => server.stop(0));
  return server;
}

/** A client that says exactly what a test tells it to. */
function dial(server: PgServer, opening: Buffer = STARTUP) {
  const socket = connect(parseAddress(server.address));
  socket.on('error', () => {}).write(opening);
  const inbox = new Inbox(socket);
  const out = new Outbox(socket);
  /** Each message's body is gathered under its type, and the types in order under `types`. */
  async function until(last: string): Promise<{ types: string } & Record<string, Buffer[]>> {
    await out.flush();
    const got = { types: '' } as Awaited<ReturnType<typeof until>>;
    while (!got.types.endsWith(last)) {
      const { type, body } = (await inbox.message(Infinity))!;
      got.types += type;
      got[type] = [...(got[type] ?? []), body.bytes(body.sizeBytes)];
    }
    return got;
  }
  return { socket, out, until };
}

async function loggedIn(server: PgServer): Promise<ReturnType<typeof dial> & { key: Buffer }> {
  const client = dial(server);
  return { ...client, key: (await client.until('Z')).K[0] };
}

async function* threeRows(): AsyncIterable<QueryEvent> {
  yield { kind: 'columns', fields: [{ name: 'n', type: INTEGER }] };
  yield { kind: 'rows', batch: batchOf([INTEGER], [[1n], [2n], [3n]]) };
  yield { kind: 'done', command: 'SELECT', rowCount: 3 };
}

function waitingForAbort() {
  const signals: AbortSignal[] = [];
  async function* query(_: unknown, { signal }: CallOptions = {}): AsyncIterable<QueryEvent> {
    signals.push(signal!);
    await once(signal!, 'abort');
    signal!.throwIfAborted();
    yield* threeRows();
  }
  return { query, started: () => vi.waitFor(() => signals[0] ?? expect.unreachable(), 60_000) };
}

function parseAndBind(out: Outbox, sql: string, resultFormat = 0): void {
  out.begin('P').text('').text(sql).int16(0).end();
  out.begin('B').text('').text('').int16(0).int16(0).int16(1).int16(resultFormat).end();
}

test('a portal stops at its row limit, resumes, and never runs twice', async () => {
  const query = vi.fn(threeRows);
  const { out, until } = await loggedIn(await serve({ query }));
  parseAndBind(out, 'SELECT n');
  for (let i = 0; i < 3; i++) out.begin('E').text('').int32(2).end();
  out.begin('S').end();
  expect((await until('Z')).types).toBe('12DDsDCCZ');
  expect(query).toHaveBeenCalledTimes(1);
});

test('binary rows come in the types that the statement was described with', async () => {
  const describe = async () => ({ parameterTypes: [], fields: [{ name: 'n', type: BIGINT }] });
  const { out, until } = await loggedIn(await serve({ query: threeRows, describe }));
  out.begin('P').text('s').text('SELECT n').int16(0).end();
  out.begin('D').char('S').text('s').end();
  out.begin('B').text('').text('s').int16(0).int16(0).int16(1).int16(1).end();
  out.begin('E').text('').int32(1).end();
  out.begin('S').end();
  expect((await until('Z')).D[0].subarray(2)).toEqual(int32s(8, 0, 1));
});

test('after an error, messages are dropped up to Sync; a write that is only described does not run', async () => {
  const query = vi.fn(threeRows);
  const { out, until } = await loggedIn(
    await serve({ query, describe: async () => ({ parameterTypes: [], fields: null }) }),
  );
  parseAndBind(out, 'DELETE FROM t');
  out.begin('D').char('P').text('').end();
  out.begin('B').text('cut short').end();
  out.begin('E').text('').int32(0).end();
  out.begin('S').end();
  expect((await until('Z')).types).toBe('12nEZ');
  expect(query).not.toHaveBeenCalled();
});

test('a cancel request stops the query only with the right key, and the connection lives on', async () => {
  const { query, started } = waitingForAbort();
  const server = await serve({ query });
  const { out, until, key } = await loggedIn(server);
  out.begin('Q').text('SELECT slow').end();
  const answer = until('Z');
  const signal = await started();
  const cancel = (quoted: Buffer) => once(dial(server, Buffer.concat([int32s(16, 80877102), quoted])).socket, 'close');
  await cancel(Buffer.from(key.map((byte, index) => (index === 7 ? ~byte : byte))));
  expect(signal.aborted).toBe(false);
  await cancel(key);
  expect(String((await answer).E)).toContain('57014');
  out.begin('Q').text(';').end();
  expect((await until('Z')).types).toBe('IZ');
});

test('a client that goes away stops its query', async () => {
  const { query, started } = waitingForAbort();
  const { out, socket } = await loggedIn(await serve({ query }));
  out.begin('Q').text('SELECT slow').end();
  await out.flush();
  const signal = await started();
  socket.destroy();
  await once(signal, 'abort');
  expect(signal.reason.code).toBe('57014');
});

test('a client that does not read holds back its own query, and no other', async () => {
  let megabytes = 0;
  async function* query(): AsyncIterable<QueryEvent> {
    yield { kind: 'columns', fields: [{ name: 't', type: TEXT }] };
    for (; ; megabytes++) yield { kind: 'rows', batch: batchOf([TEXT], [['x'.repeat(MiB)]]) };
  }
  const server = await serve({ query });
  const [slow, other] = [await loggedIn(server), await loggedIn(server)];
  slow.out.begin('Q').text('SELECT everything').end();
  await slow.until('T');
  for (let turn = 0; turn < 300; turn++) {
    other.out.begin('S').end();
    await other.until('Z');
  }
  expect(megabytes).toBeLessThan(64);
});

test.each([
  ['an HTTP request', Buffer.from('GET / HTTP/1.1\r\n\r\n'), '54000'],
  ['an old protocol', int32s(8, 2 << 16), '0A000'],
  ['a length that cannot be', int32s(3), '08P01'],
  ['a message past the limit', Buffer.concat([STARTUP, Buffer.from('Q'), int32s(LIMITS.requestBytes + 1)]), '54000'],
  ['an unknown message', Buffer.concat([STARTUP, Buffer.from('?'), int32s(4)]), '08P01'],
])('%s ends the connection with a reason', async (_, bytes, code) => {
  const { until } = dial(await serve({}), bytes);
  expect(String((await until('E')).E)).toMatch(new RegExp(`FATAL.*${code}`));
});

test('a newer minor protocol is negotiated down', async () => {
  const { until } = dial(await serve({}), Buffer.concat([int32s(9, (3 << 16) + 2), Buffer.of(0)]));
  expect((await until('Z')).types).toMatch(/^vRS+KZ$/);
});

test('stopping lets a running query finish, and tells an idle client why it is closed', async () => {
  const finish = new AbortController();
  const query = vi.fn(async function* () {
    await once(finish.signal, 'abort');
    yield* threeRows();
  });
  const server = await serve({ query });
  const [busy, idle] = [await loggedIn(server), await loggedIn(server)];
  busy.out.begin('Q').text('SELECT n').end();
  const answer = busy.until('E');
  await vi.waitFor(() => expect(query).toHaveBeenCalled(), 60_000);
  const stopped = server.stop(60_000);
  expect(String((await idle.until('E')).E)).toContain('57P01');
  finish.abort();
  expect((await answer).types).toBe('TDDDCZE');
  await stopped;
});
