import pg from 'pg';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { parseAddress } from '../../packages/rpc/index.ts';
import { run, Session } from '../support/index.ts';
import { useServed } from './served.ts';

const served = useServed();

beforeAll(async () => {
  const session = new Session(served.database);
  await session.run(
    "CREATE TABLE Hotels (id integer PRIMARY KEY, city text DEFAULT 'Oslo', price numeric(6,2), v vector(2))",
  );
  await session.run(
    "INSERT INTO Hotels VALUES (1, '東京', 120.5, '[1,2]'), (2, NULL, 64, NULL), (3, 'Lima', NULL, NULL)",
  );
});

async function client(config: pg.ClientConfig = {}): Promise<pg.Client> {
  const connected = new pg.Client({ ...parseAddress(served.ports.pg), user: 'anyone', ssl: false, ...config });
  await connected.connect();
  onTestFinished(() => connected.end());
  return connected;
}

function psql(...commands: string[]): ReturnType<typeof run> {
  return run('psql', [
    '-XA',
    `postgresql://anyone@${served.ports.pg}/slicebase`,
    ...commands.flatMap((text) => ['-c', text]),
  ]);
}

describe('psql', () => {
  test('runs queries, and points at an error in a later statement', async () => {
    const { stdout, stderr } = await psql('SELECT * FROM hotels', "SELECT '🙂'; SELECT nope");
    expect(stdout).toContain('id|city|price|v\n1|東京|120.50|[1,2]\n2||64.00|\n3|Lima||\n(3 rows)\n');
    expect(stderr).toMatch(/column "nope" does not exist\nLINE 1: SELECT '🙂'; SELECT nope\n {26,28}\^/);
  });

  test('lists and describes tables', async () => {
    const { stdout, stderr } = await psql(
      '\\dt',
      '\\dt+ h?t*',
      '\\d hotels',
      '\\d+ public."Hotels"',
      '\\dt x*',
      '\\l',
      '\\dn',
    );
    expect(stdout.match(/public\|Hotels\|table\|slicebase/g)).toHaveLength(2);
    expect(stdout).toContain('id|integer||not null|\ncity|text|||Oslo\nprice|numeric(6,2)|||\nv|vector(2)|||\n');
    expect(stdout.match(/Table "public.Hotels"/g)).toHaveLength(2);
    expect(stderr).toMatch(/^Did not find any \w+ named "x\*".\n$/);
  });
});

describe('node-postgres', () => {
  test('sends parameters and reads every type', async () => {
    const db = await client();
    await db.query('CREATE TABLE kinds (b boolean, i integer, n bigint, f float, t text, at timestamp, tags text[])');
    const values: unknown[] = [
      true,
      -5,
      '9223372036854775807',
      0.1 + 0.2,
      "it's $1",
      new Date(2026, 0, 31, 1, 2, 3, 4),
      ['a,"b"'],
    ];
    for (const row of [values, values.map(() => null)]) {
      const insert = { name: 'insert', text: 'INSERT INTO kinds VALUES ($1, $2, $3, $4, $5, $6, $7)', values: row };
      expect(await db.query(insert)).toMatchObject({ command: 'INSERT', rowCount: 1 });
    }
    expect((await db.query({ text: 'SELECT * FROM kinds', rowMode: 'array' })).rows).toEqual([
      values,
      values.map(() => null),
    ]);
    expect(
      (await db.query('WITH h AS (SELECT id FROM hotels) SELECT id FROM h WHERE id = ANY($1)', [[1, 3]])).rows,
    ).toEqual([{ id: 1 }, { id: 3 }]);
  });

  test('sends and reads binary', async () => {
    const db = await client();
    const query = {
      text: 'SELECT id, city FROM hotels WHERE id = $1',
      values: [Buffer.from([0, 0, 0, 3])],
      binary: true,
    };
    expect((await db.query(query)).rows).toEqual([{ id: 3, city: 'Lima' }]);
  });

  test('fetches a few rows at a time', async () => {
    const query = { text: 'SELECT id FROM hotels WHERE id > $1', values: [0], rows: 2 };
    expect((await (await client()).query(query)).rows).toEqual([{ id: 1 }, { id: 2 }, { id: 3 }]);
  });

  test('goes on after an error, and keeps its settings to itself', async () => {
    const [db, other] = [await client({ statement_timeout: 5000, options: '-c cache=off' }), await client()];
    await expect(db.query('SELECT 1 / $1', [0])).rejects.toMatchObject({ code: '22012' });
    await db.query("SET extra_float_digits = 3; SET application_name = 'x'");
    const settings = "SELECT current_setting('cache') AS c, current_setting('statement_timeout') AS t";
    expect((await db.query(settings)).rows).toEqual([{ c: 'off', t: '5s' }]);
    expect((await other.query(settings)).rows).toEqual([{ c: 'on', t: '0' }]);
    expect((await db.query('SELECT version()')).rows[0].version).toMatch(/^PostgreSQL \d+/);
    expect((await db.query('-- nothing')).rows).toEqual([]);
  });
});

test('what a pool sends between its users clears the connection', async () => {
  const db = await client({ options: '-c cache=off' });
  await db.query({ name: 'kept', text: 'SELECT 1' });
  await db.query('SELECT pg_advisory_unlock_all(); CLOSE ALL; UNLISTEN *; DISCARD ALL');
  expect((await db.query('SHOW cache')).rows).toEqual([{ cache: 'on' }]);
  await expect(db.query({ name: 'kept', text: 'SELECT 1' })).rejects.toMatchObject({ code: '26000' });
});

describe('a transaction', () => {
  test('that only read can be rolled back, settings and all', async () => {
    const db = await client();
    await db.query('BEGIN; SET cache = off; SELECT * FROM hotels; DELETE FROM hotels WHERE id < 0');
    await db.query("WITH visit AS (SELECT 'returning' AS who, 'update' AS what) TABLE visit");
    expect((await db.query('ROLLBACK')).command).toBe('ROLLBACK');
    expect((await db.query('SHOW cache')).rows).toEqual([{ cache: 'on' }]);
  });

  test.each(['ROLLBACK', 'abort work;', '/* a /* nested */ comment */ ROLLBACK'])(
    'that wrote is never said to be undone by %s',
    async (undo) => {
      const db = await client();
      const notices: unknown[] = [];
      db.on('notice', ({ message }) => notices.push(message));
      await db.query('DROP TABLE IF EXISTS kept; CREATE TABLE kept (n integer); BEGIN');
      await db.query('INSERT INTO kept VALUES ($1)', [1]);
      await expect(db.query(undo)).rejects.toMatchObject({ code: '0A000' });
      expect(notices).toContainEqual(expect.stringContaining('has committed already'));
      expect((await db.query('SELECT n FROM kept')).rows).toEqual([{ n: 1 }]);
    },
  );

  test('that fails says what stays, and its COMMIT is not reported as a rollback', async () => {
    const db = await client();
    const script = 'BEGIN; CREATE TABLE stays (n integer); SELECT 1 / 0';
    await expect(db.query(script)).rejects.toMatchObject({
      code: '22012',
      detail: expect.stringContaining('stays committed'),
    });
    expect((await db.query('COMMIT')).command).toBe('COMMIT');
  });

  test('is refused what cannot be promised', async () => {
    const db = await client();
    await expect(db.query('BEGIN ISOLATION LEVEL SERIALIZABLE')).rejects.toMatchObject({ code: '0A000' });
    await expect(db.query('SAVEPOINT a')).rejects.toMatchObject({ code: '0A000' });
    await expect(db.query('BEGIN READ ONLY; DROP TABLE hotels')).rejects.toMatchObject({ code: '25006' });
  });
});
