import { once } from 'node:events';
import { createServer } from 'node:net';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import {
  type Batch,
  batchOf,
  type CallOptions,
  type Database,
  DOUBLE,
  INTEGER,
  MiB,
  type QueryEvent,
  repeatColumn,
  SlicebaseError,
  SqlState,
} from '../../core/index.ts';
import { RpcChannel } from '../channel.ts';
import { listenOn } from '../listen.ts';
import { peerCredentials } from '../security.ts';
import type { RpcServer } from '../server.ts';
import { remote, serveFake, toArray } from '../testing/serve-fake.ts';

const fields = [{ name: 'n', type: INTEGER }];
const COLUMNS: QueryEvent = { kind: 'columns', fields };
const ROWS: QueryEvent = { kind: 'rows', batch: batchOf([INTEGER], [[1n]]) };
const DONE: QueryEvent = { kind: 'done', command: 'SELECT', rowCount: 1 };
const megabyte: Batch = { rowCount: MiB / 8, columns: [repeatColumn(DOUBLE, 1, MiB / 8)] };
const megabyteFields = [{ name: 'x', type: DOUBLE }];
const noLeader = new SlicebaseError(SqlState.cannotConnectNow, 'no leader');

function answering(...steps: (QueryEvent | Error)[]): Pick<Database, 'query'> {
  return {
    query: vi.fn(async function* () {
      for (const step of steps) {
        if (step instanceof Error) throw step;
        yield step;
      }
    }),
  };
}

async function* repeat<T>(item: T, count: number): AsyncIterable<T> {
  for (let i = 0; i < count; i++) yield item;
}

async function countRows(_: unknown, batches: AsyncIterable<Batch>): Promise<number> {
  return (await toArray(batches)).reduce((total, batch) => total + batch.rowCount, 0);
}

/** For a handler: its server goes down, and it never answers. */
function crash(server: RpcServer): Promise<never> {
  return server.stop(0).then(() => new Promise(() => {}));
}

async function stoppedServer(): Promise<{ address: string }> {
  const server = await serveFake({});
  await server.stop(0);
  return server;
}

describe('errors', () => {
  test('keep their code, message and position', async () => {
    const error = new SlicebaseError(SqlState.syntaxError, 'near "ü% 🙂"\n', { position: 7, file: 'f', node: 'nö' });
    const database = remote([await serveFake(answering(error))]);
    await expect(toArray(database.query({ sql: '' }))).rejects.toMatchObject(error.toJSON());
  });

  test('are cut to fit a trailer', async () => {
    const database = remote([await serveFake(answering(new Error(`\ud800${'é'.repeat(100_000)}`)))]);
    await expect(toArray(database.query({ sql: '' }))).rejects.toMatchObject({
      code: 'XX000',
      message: expect.stringMatching(/é.?…$/),
    });
  });

  test('say that a server is unreachable, and that a write never reached it', async () => {
    const database = remote([await stoppedServer()], { failoverMs: 600_000 });
    const failure = { code: '08006', message: expect.stringContaining('nothing is listening') };
    await expect(toArray(database.query({ sql: 'DELETE FROM t' }))).rejects.toMatchObject(failure);
  });

  test('a peer that misses its deadline is unreachable, and its work is aborted', async () => {
    let seen: AbortSignal | undefined;
    const status = (options?: CallOptions): Promise<never> => {
      seen ??= options?.signal;
      return new Promise(() => {});
    };
    const channel = new RpcChannel((await serveFake({ status, tables: async () => [] })).address);
    onTestFinished(() => channel.close());
    const stub = channel.stub('slicebase.v1.DatabaseService');
    await toArray(stub.ListTables({}));
    await vi.waitFor(async () => {
      await expect(stub.GetStatus({}, { timeoutMs: 100 })).rejects.toMatchObject({ code: '08006' });
      expect(seen?.aborted).toBe(true);
    }, 20_000);
  });

  test('a server that stops cuts the calls that outlast its grace', async () => {
    const drain = async (_: string, options?: CallOptions): Promise<void> => {
      await Promise.all([server.stop(0), once(options!.signal!, 'abort')]);
    };
    const server = await serveFake({ drain });
    const failure = { code: '08006' };
    await expect(remote([server], { failoverMs: 0 }).drain('n')).rejects.toMatchObject(failure);
  });
});

describe('failover', () => {
  test('passes over a dead head, a silent one and one without a leader, then stays', async () => {
    const silent = await listenOn(createServer(), '0');
    onTestFinished(() => silent.close(0));
    const leaderless = answering(COLUMNS, noLeader);
    const heads = [
      await stoppedServer(),
      silent,
      await serveFake(leaderless),
      await serveFake(answering(COLUMNS, ROWS, DONE)),
    ];
    const database = remote(heads);
    for (let round = 0; round < 2; round++)
      expect(await toArray(database.query({ sql: '' }))).toEqual([COLUMNS, ROWS, DONE]);
    expect(leaderless.query).toHaveBeenCalledTimes(1);
  });

  test('waits for a head that restarts', async () => {
    const first = await serveFake({ tables: async () => [] });
    const database = remote([first], { failoverMs: 60_000 });
    await database.tables();
    await first.stop(0);
    const waiting = database.tables();
    await serveFake({ tables: async () => [] }, {}, first.address);
    expect(await waiting).toEqual([]);
  });

  test('never repeats a query whose rows have begun', async () => {
    const second = answering(COLUMNS, ROWS, DONE);
    const database = remote([await serveFake(answering(COLUMNS, ROWS, noLeader)), await serveFake(second)]);
    const seen: QueryEvent[] = [];
    const reading = (async () => {
      for await (const event of database.query({ sql: '' })) seen.push(event);
    })();
    await expect(reading).rejects.toMatchObject({ code: '57P03' });
    expect(seen).toEqual([COLUMNS, ROWS]);
    expect(second.query).not.toHaveBeenCalled();
  });

  test('repeats a load whose answer was lost, whole and under the same request id', async () => {
    const calls: [number, string | undefined][] = [];
    const load: Database['load'] = async (_, batches, options) => {
      calls.push([await countRows(_, batches), options?.requestId]);
      if (calls.length === 1) await crash(first);
      return calls[0][0];
    };
    const first = await serveFake({ load });
    const database = remote([first, await serveFake({ load })]);
    expect(await database.load({ table: 't', fields: megabyteFields }, repeat(megabyte, 3))).toBe(
      3 * megabyte.rowCount,
    );
    expect(calls).toEqual([[3 * megabyte.rowCount, expect.stringMatching(/^\w{32}$/)], calls[0]]);
  });

  test('says that the outcome is unknown when a load is too large to repeat', async () => {
    const load: Database['load'] = async (_, batches) => {
      await countRows(_, batches);
      return crash(first);
    };
    const first = await serveFake({ load });
    const second = { load: vi.fn(countRows) };
    const loading = remote([first, await serveFake(second)]).load(
      { table: 't', fields: megabyteFields },
      repeat(megabyte, 40),
      {
        requestId: 'mine',
      },
    );
    await expect(loading).rejects.toMatchObject({ code: '08007', message: expect.stringContaining('request id mine') });
    expect(second.load).not.toHaveBeenCalled();
  });
});

describe('an upload commits nothing', () => {
  test('when its source throws', async () => {
    const load = vi.fn(countRows);
    const mine = new Error('the file is gone');
    async function* batches(): AsyncIterable<Batch> {
      yield megabyte;
      await vi.waitFor(() => expect(load).toHaveBeenCalled(), 20_000);
      throw mine;
    }
    await expect(
      remote([await serveFake({ load })]).load({ table: 't', fields: megabyteFields }, batches()),
    ).rejects.toBe(mine);
    await expect(load.mock.results[0].value).rejects.toThrow();
  });

  test('when it ends without `commit`', async () => {
    const channel = new RpcChannel((await serveFake({ load: countRows })).address);
    onTestFinished(() => channel.close());
    const start = { table: 't', fields: [{ name: 'n', type: { kind: 'TYPE_KIND_INTEGER' as const } }] };
    const loading = channel.stub('slicebase.v1.DatabaseService').Load(repeat({ start }, 1));
    await expect(loading).rejects.toThrow('without `commit`');
  });
});

describe('a stream', () => {
  test('is produced no faster than it is read, and stops when its reader does', async () => {
    let produced = 0;
    const stopped = new AbortController();
    async function* query(): AsyncIterable<QueryEvent> {
      try {
        yield { kind: 'columns', fields: megabyteFields };
        for (; ; produced++) yield { kind: 'rows', batch: megabyte };
      } finally {
        stopped.abort();
      }
    }
    const database = remote([await serveFake({ query, tables: async () => [] })]);
    for await (const _ of database.query({ sql: '' })) {
      for (let turn = 0; turn < 200; turn++) await database.tables();
      expect(produced).toBeLessThan(80);
      break;
    }
    if (!stopped.signal.aborted) await once(stopped.signal, 'abort');
  });

  test('carries a signal to the server', async () => {
    const controller = new AbortController();
    let serverSide: Promise<unknown> | undefined;
    async function* query(_: unknown, options?: CallOptions): AsyncIterable<QueryEvent> {
      serverSide = once(options!.signal!, 'abort');
      controller.abort();
      await serverSide;
      yield DONE;
    }
    const events = remote([await serveFake({ query })]).query({ sql: '' }, { signal: controller.signal });
    await expect(toArray(events)).rejects.toMatchObject({ code: '57014' });
    await serverSide;
  });

  test('carries a bit-vector of any size', async () => {
    const entries = [0, 9 * MiB + 1].map((size, id) => ({ id, roaring: Buffer.alloc(size, 'roaring') }));
    async function* getBitmaps() {
      yield* entries;
    }
    const got = await toArray(remote([await serveFake({ getBitmaps })]).getBitmaps([0, 1]));
    expect(got.map(({ id, roaring }) => entries[id].roaring.equals(roaring))).toEqual([true, true]);
  });
});

test("a caller's role survives forwarding, and cannot be raised", async () => {
  const security = {
    clusterSecret: 'the-cluster-secret',
    tokens: [{ token: 'a-readers-token', role: 'read' as const }],
  };
  const roles: unknown[] = [];
  const drain = async (_: string, options?: CallOptions): Promise<void> => void roles.push(options?.role);
  const leader = await serveFake({ drain }, security);
  const standby = await serveFake(remote([leader], peerCredentials(security)), security);
  await remote([standby], { token: 'a-readers-token' }).drain('n');
  await remote([standby], { token: 'a-readers-token' }).drain('n', { role: 'admin' });
  await remote([standby], peerCredentials(security)).drain('n');
  expect(roles).toEqual(['read', 'read', 'admin']);
});

test.each([
  ['DELETE FROM t RETURNING n', SqlState.outcomeUnknown],
  ['SELECT n FROM t', SqlState.cannotConnectNow],
])('a head that is lost among the rows of %s gives %s', async (sql, code) => {
  const heard = new AbortController();
  async function* query(): AsyncIterable<QueryEvent> {
    yield* [COLUMNS, ROWS];
    if (!heard.signal.aborted) await once(heard.signal, 'abort');
    throw noLeader;
  }
  const read = async (database: Database): Promise<void> => {
    for await (const _ of database.query({ sql })) heard.abort();
  };
  await expect(read(remote([await serveFake({ query })]))).rejects.toMatchObject({ code });
});

test('statements in turn share a call, and what is left of one never reaches the next', async () => {
  const calls = new Set<AbortSignal | undefined>();
  const server = await serveFake({
    async *query({ sql }, options) {
      calls.add(options?.signal);
      if (sql === 'fail') throw new SlicebaseError(SqlState.divisionByZero, 'division by zero');
      yield* [COLUMNS, ROWS, { ...DONE, command: sql }];
    },
  });
  const database = remote([server]);
  const run = async (sql: string): Promise<unknown> => (await toArray(database.query({ sql }))).slice(2);
  // However slow the machine, the stream does not expire.
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => void vi.useRealTimers());
  for (const sql of ['first', 'second']) expect(await run(sql)).toEqual([{ ...DONE, command: sql }]);
  expect(calls.size).toBe(1);
  for await (const _ of database.query({ sql: 'left unread' })) break;
  await expect(run('fail')).rejects.toMatchObject({ code: SqlState.divisionByZero });
  expect(await run('last')).toEqual([{ ...DONE, command: 'last' }]);
});
