import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterEach, beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { type Batch, INTEGER, MiB, packagePath } from '../packages/core/index.ts';
import { type DatabaseOptions, openDatabase } from '../services/embedded/open-database.ts';
import { collect, Session, streamOf, temporaryFolder } from './support/index.ts';

const FIELDS = [{ name: 'v', type: INTEGER }];
let folder: string;

beforeEach(async () => {
  folder = await temporaryFolder();
});
afterEach(() => rm(folder, { recursive: true, force: true }));

const storedFiles = async () => (await readdir(join(folder, 'files'))).sort();

async function withSession<T>(body: (session: Session) => Promise<T>, options?: DatabaseOptions): Promise<T> {
  const database = await openDatabase(folder, options);
  try {
    return await body(new Session(database));
  } finally {
    await database.close();
  }
}

/** Scattered values of 30 bits, which no encoding can shrink. */
function scattered(rowCount: number, first = 0): Batch {
  const values = Float64Array.from({ length: rowCount }, (_, row) => Math.imul(first + row, 2_654_435_761) >>> 2);
  return { rowCount, columns: [{ form: 'numbers', type: INTEGER, length: rowCount, nulls: null, values }] };
}

test.each([false, true])(
  'a load that fails late leaves the table, and the folder, as they were (replace: %s)',
  async (replace) => {
    await withSession((session) => session.load('t', FIELDS, [scattered(3)], { segmentRows: 100_000 }));
    const before = await storedFiles();
    async function* failing() {
      for (let at = 0; at < 6; at++) yield scattered(100_000);
      await vi.waitFor(async () => expect((await storedFiles()).length).toBeGreaterThan(before.length), 60_000);
      throw new Error('the source broke');
    }
    await withSession(async (session) => {
      const load = session.database.load(
        { table: 't', fields: FIELDS, replace, layout: replace ? { segmentRows: 100_000 } : undefined },
        failing(),
      );
      await expect(load).rejects.toThrow('the source broke');
      expect(await session.value('SELECT count(*) FROM t')).toBe('3');
    });
    expect(await storedFiles()).toEqual(before);
  },
);

test('kill -9 in mid-load loses the load, and nothing that was acknowledged', async () => {
  const program = `
    const { openDatabase } = await import(process.argv[1]);
    const database = await openDatabase(process.argv[2]);
    for (const sql of ['CREATE TABLE t (v integer) WITH (segment_rows = 1000)', 'INSERT INTO t VALUES (1), (2)']) {
      for await (const _ of database.query({ sql }));
    }
    const type = { kind: 'integer' };
    const column = { form: 'numbers', type, length: 200000, nulls: null, values: new Float64Array(200000).fill(7) };
    await database.load({ table: 't', fields: [{ name: 'v', type }] }, (async function* () {
      yield { rowCount: 200000, columns: [column] };
      console.log('loading');
      await new Promise((resolve) => process.stdin.on('end', resolve).resume());
    })());`;
  const module = pathToFileURL(packagePath('dist/services/embedded/open-database.js')).href;
  const child = spawn(process.execPath, ['--input-type=module', '-e', program, module, folder], {
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  await once(child.stdout, 'data');
  await vi.waitFor(async () => expect((await storedFiles()).length).toBeGreaterThan(100), 60_000);
  await expect(openDatabase(folder)).rejects.toThrow(/in use by another process/);
  child.kill('SIGKILL');
  await once(child, 'exit');

  expect(await withSession((session) => session.rows('SELECT v FROM t'))).toEqual([['1'], ['2']]);
  expect(await storedFiles()).toHaveLength(1);
});

test('a table four times the memory budget answers correctly', async () => {
  const memoryBytes = 2 * MiB;
  const batches = Array.from({ length: 24 }, (_, at) => scattered(100_000, at * 100_000));
  const values = batches.flatMap(({ columns: [column] }) => [...(column as { values: Float64Array }).values]);
  const chosen = values.filter((value) => value > 123_456_789);
  const top = [...Float64Array.from(values).sort().subarray(-3)].reverse();
  await withSession(
    async (session) => {
      await session.load('t', FIELDS, batches, { segmentRows: 131_072 });
      expect((await session.database.tables())[0].sizeBytes).toBeGreaterThan(4 * memoryBytes);
      for (let round = 0; round < 2; round++) {
        const sum = chosen.reduce((total, value) => total + value, 0);
        expect(await session.rows('SELECT count(*), sum(v) FROM t WHERE v > 123456789')).toEqual([
          [`${chosen.length}`, `${sum}`],
        ]);
        expect((await session.rows('SELECT v FROM t ORDER BY v DESC LIMIT 3')).flat()).toEqual(top.map(String));
      }
    },
    { memoryBytes, threads: 2 },
  );
});

test('a query reads on from its version after the table is dropped', async () => {
  await withSession(async (session) => {
    await session.load('t', FIELDS, [scattered(4000)], { segmentRows: 100 });
    const events = session.database.query({ sql: 'SELECT v FROM t' })[Symbol.asyncIterator]();
    const first = await events.next();
    await session.run('DROP TABLE t');
    await session.load('witness', FIELDS, [scattered(1)]);
    await session.run('DROP TABLE witness');
    // The witness's file going shows that collection has run.
    await vi.waitFor(async () => expect(await storedFiles()).toHaveLength(40), 60_000);
    async function* all() {
      yield first.value;
      yield* { [Symbol.asyncIterator]: () => events };
    }
    expect((await collect(all())).rows).toHaveLength(4000);
  });
  expect(await storedFiles()).toEqual([]);
});

test('a damaged pack is an error that names it, never a wrong answer', async () => {
  await withSession((session) => session.load('t', FIELDS, [scattered(50_000)]));
  const [name] = await storedFiles();
  const bytes = await readFile(join(folder, 'files', name));
  bytes[bytes.length >> 1] ^= 1;
  await writeFile(join(folder, 'files', name), bytes);
  await withSession(async (session) => {
    expect(await session.error('SELECT sum(v) FROM t')).toMatchObject({
      code: 'XX001',
      message: expect.stringContaining(`${name} of table "t"`),
    });
    expect(await session.database.status()).toMatchObject({ healthy: false, unavailable: 1 });
  });
});

test('a folder that has lost its catalog is refused, and its files are left alone', async () => {
  await withSession((session) => session.database.load({ table: 't', fields: FIELDS }, streamOf([scattered(3)])));
  await rm(join(folder, 'catalog'));
  await expect(openDatabase(folder)).rejects.toThrow(/holds data but no catalog/);
  expect(await storedFiles()).toHaveLength(1);
});

test('of the writes that cancelling or closing cuts short, exactly those that were acknowledged last', async () => {
  const acknowledged: string[][] = [];
  for (let round = 0; round < 4; round++) {
    await withSession(async (session) => {
      await session.run('CREATE TABLE IF NOT EXISTS t (v integer)');
      const writes = Array.from({ length: 20 }, (_, at) => {
        const v = round * 20 + at;
        const sql = `INSERT INTO t ${at % 2 ? `VALUES (${v})` : `SELECT n FROM generate_series(${v}, ${v}) n`}`;
        return collect(session.database.query({ sql }, { signal: AbortSignal.timeout(at * at) })).then(
          () => acknowledged.push([String(v)]),
          ({ code }) => expect(['57014', '57P01']).toContain(code),
        );
      });
      await writes[5 + round * 4];
      await Promise.all([session.database.close(), ...writes]);
    });
  }
  const stored = await withSession((session) => session.rows('SELECT v FROM t'));
  expect(stored.sort()).toEqual(acknowledged.sort());
});
