import { once } from 'node:events';
import { readFile, writeFile } from 'node:fs/promises';
import { connect } from 'node:net';
import { join } from 'node:path';
import { PGlite } from '@electric-sql/pglite';
import pg from 'pg';
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { Client } from '../../packages/client/index.ts';
import { Inbox } from '../../packages/pgwire/inbox.ts';
import { Outbox } from '../../packages/pgwire/outbox.ts';
import { parseAddress } from '../../packages/rpc/index.ts';
import { run, Session } from '../support/index.ts';
import { useServed } from './served.ts';

const served = useServed();
const COLUMNS = '(id integer, note text, price numeric(5,2), code varchar(2) DEFAULT $$-$$)';
let postgres: PGlite;
let session: Session;

beforeAll(async () => {
  postgres = await PGlite.create();
  session = new Session(served.database);
  await Promise.all([postgres.exec(`CREATE TABLE t ${COLUMNS}`), session.run(`CREATE TABLE t ${COLUMNS}`)]);
});
afterAll(() => postgres.close());

function psql(args: readonly string[], input?: string): ReturnType<typeof run> {
  return run('psql', ['-XA', '-v', 'VERBOSITY=verbose', `postgresql://me@${served.ports.pg}/db`, ...args], { input });
}

/** A client that says exactly what a test tells it to, and hears the types of the messages up to one. */
async function rawClient(): Promise<{ out: Outbox; until(last: string): Promise<string>; leave(): Promise<unknown> }> {
  const socket = connect(parseAddress(served.ports.pg));
  onTestFinished(() => void socket.destroy());
  const [inbox, out] = [new Inbox(socket), new Outbox(socket)];
  async function until(last: string): Promise<string> {
    await out.flush();
    let types = '';
    while (!types.endsWith(last)) types += (await inbox.message(Infinity))!.type;
    return types;
  }
  out
    .int32(9)
    .int32(3 << 16)
    .char('\0');
  await until('Z');
  return { out, until, leave: () => once(socket.destroy(), 'close') };
}

test.each([
  ['', '1\ta\\tb\\\\\\303\\251\\x41\\q\t1.005\tab\n2\t\\N\t\\N\t\\N\n3\t\\\\N\t0\t\n4\tline\\\nbreak\t0\tx'],
  ["(code, id) (DELIMITER '|', NULL 'nil', HEADER)", 'anything\r\na\\||1\r\nnil|2\r\n\\.\r\n'],
  ['(FORMAT csv)', '1,"a ""b"",\r\nc",1,\n2,"",,""\n3, sp"a,c"e ,3,\\N\n'],
  ["(id, note) CSV HEADER DELIMITER ';' QUOTE '~' ESCAPE '\\' NULL 'NA'", 'id;note\n1;~a\\~\\\\\\x~\n2;NA\n3;~NA~\n'],
  ['(note, code) (FORMAT csv, FORCE_NULL (note), FORCE_NOT_NULL (code), HEADER match)', 'note,code\n"",\n,""\n'],
  ['(note) CSV', 'a\n\n"\\."\n'],
  ['', ''],
  ['CSV', '1,a,1,a\n2,b,2\n'],
  ['CSV', '1,a,1,a,extra\n'],
  ['CSV', '1,"open,1,a\n'],
  ['CSV', '1,a,1000,a\n'],
  ['CSV', 'one,a,1,a\n'],
  ['CSV', '1,a,1,long\n'],
  ['(note)', 'a\nb\rc\n'],
  ['(note)', '\\377\n'],
  ['(id, note) (FORMAT csv, HEADER match)', 'note,id\n'],
  ['(id, id)', ''],
  ['(nope)', ''],
])('COPY t %s reads and writes as PostgreSQL does (%#)', async (clauses, data) => {
  const [, columns, options] = /^(\((?!FORMAT).*?\))? ?(.*)/.exec(clauses)!;
  const [target, file] = [`t ${columns ?? ''}`, join(served.folder, 'rows')];
  await Promise.all([postgres.exec('TRUNCATE t'), session.run('TRUNCATE t'), writeFile(file, data)]);
  const failure = await postgres
    .query(`COPY ${target} FROM '/dev/blob' ${options}`, [], { blob: new Blob([data]) })
    .then(
      () => undefined,
      ({ code }) => code,
    );
  const exports = ['', 'CSV HEADER', "(FORMAT csv, FORCE_QUOTE (id), ESCAPE '\\', NULL 'NA')"];
  const commands = [`\\copy ${target} FROM '${file}' ${options}`, ...exports.map((how) => `COPY t TO STDOUT ${how}`)];
  const { stdout, stderr } = await psql(['-q', ...commands.flatMap((command) => ['-c', command])]);
  let expected = '';
  for (const how of exports)
    expected += (await (await postgres.query(`COPY t TO '/dev/blob' ${how}`)).blob?.text()) ?? '';
  expect({ stdout, failure: /ERROR: +(\w+)/.exec(stderr)?.[1] }).toEqual({ stdout: expected, failure });
});

test('a large file goes in and comes out whole, or not at all', async () => {
  const [from, to] = ['in', 'out'].map((name) => join(served.folder, name));
  const rows = Array.from({ length: 40_000 }, (_, id) => `${id},"é ""${id}""\n,"\n`).join('');
  await session.run('CREATE TABLE Big (id integer PRIMARY KEY, note text)');
  await writeFile(from, `${rows}x,y\n${rows}`);
  const failed = await psql(['-c', `\\copy big FROM '${from}' CSV`, '-c', 'SELECT count(*) FROM big']);
  expect(failed.stderr).toContain('COPY line 80001, column "id": invalid input syntax for type integer: "x"');
  expect(failed.stdout).toContain('count\n0\n');
  await writeFile(from, rows);
  const query = "(SELECT id, note FROM big WHERE note <> ')' ORDER BY id)";
  const { stdout } = await psql(['-c', `\\copy public.big FROM '${from}' CSV`, '-c', `\\copy ${query} TO '${to}' CSV`]);
  expect(stdout).toBe('COPY 40000\nCOPY 40000\n');
  expect(await readFile(to, 'utf8')).toBe(rows);
});

test('rows may follow in a script, and are never said to be rolled back', async () => {
  const script = 'TRUNCATE t; BEGIN; COPY t (id) FROM stdin CSV;\n1\n2\n\\.\nROLLBACK;\n';
  const { stderr } = await psql([], `${script}BEGIN READ ONLY; COPY t FROM stdin;\n\\.\n`);
  expect(stderr).toMatch(/has committed already.*cannot roll back.*25006/s);
  expect(await session.rows('SELECT id FROM t')).toEqual([['1'], ['2']]);
});

test('an extended query may be a COPY, and one that is failed or cut short stores nothing', async () => {
  await session.run('CREATE TABLE keyed (id integer PRIMARY KEY)');
  const { out, until, leave } = await rawClient();
  const begin = async (data: string): Promise<void> => {
    out.begin('P').text('').text('/* first */ COPY keyed FROM STDIN').int16(0).end();
    out.begin('B').text('').text('').int16(0).int16(0).int16(0).end();
    out.begin('D').char('P').text('').end();
    out.begin('E').text('').int32(0).end();
    out.begin('S').end();
    expect(await until('G')).toBe('12nG');
    out.copyData(data);
  };
  await begin('1\n');
  for (const type of 'cS') out.begin(type).end();
  expect(await until('Z')).toBe('CZ');
  await begin('2\n');
  out.begin('f').text('changed my mind').end();
  out.begin('S').end();
  expect(await until('Z')).toBe('EZ');
  await begin('3\n');
  await out.flush();
  await leave();
  // It waits for the lock that the COPY held.
  await session.run('INSERT INTO keyed VALUES (3)');
  expect(await session.rows('SELECT id FROM keyed')).toEqual([['1'], ['3']]);
});

test('no kind of append makes again a table that is dropped just before it', async () => {
  const { database, folder } = served;
  const [client, file] = [new Client(database), join(folder, 'gone.csv')];
  await writeFile(file, 'id\n1\n');
  const load = database.load.bind(database);
  const spy = vi.spyOn(database, 'load').mockImplementation(async (...call) => {
    await session.run('DROP TABLE gone');
    return load(...call);
  });
  onTestFinished(() => spy.mockRestore());
  for (const append of [
    async () => (await psql(['-c', `\\copy gone FROM '${file}' CSV HEADER`])).stderr,
    () => client.load('gone', [{ id: 1 }]).catch(({ code }) => code),
    () => client.loadFiles('gone', [file]).catch(({ code }) => code),
  ]) {
    await session.run('CREATE TABLE gone (id integer)');
    expect(await append()).toContain('40001');
  }
});

test('RETURNING takes parameters, and counts as a write', async () => {
  const db = new pg.Client({ ...parseAddress(served.ports.pg), user: 'me', ssl: false });
  await db.connect();
  onTestFinished(() => db.end());
  await db.query('BEGIN');
  const text = 'INSERT INTO t (id) SELECT $1::int WHERE 2 = ANY($2::int[]) RETURNING id, code';
  expect(await db.query(text, [7, [1, 2]])).toMatchObject({
    command: 'INSERT',
    rowCount: 1,
    rows: [{ id: 7, code: '-' }],
  });
  await expect(db.query('ROLLBACK')).rejects.toMatchObject({ code: '0A000' });
  await db.query('BEGIN');
  expect(await db.query(text, [8, [1]])).toMatchObject({ rowCount: 0, rows: [] });
  await db.query('ROLLBACK');
});
