import { readdir, rm } from 'node:fs/promises';
import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { type Database, LIMITS } from '../../packages/core/index.ts';
import { parseAddress } from '../../packages/rpc/index.ts';
import { consoleRoutes } from '../../services/console/index.ts';
import { ANY_PORTS } from '../clients/served.ts';
import { eventually, TestProcess, temporaryFolder } from '../support/index.ts';

let server: TestProcess;
/** The server's temporary folder. */
let spool: string;

beforeAll(async () => {
  const flags = {
    ...ANY_PORTS,
    data: await temporaryFolder(),
    threads: 1,
    'running-queries': 1,
    'waiting-queries': 0,
    'console-hosts': 'DB.example.test',
  };
  spool = await temporaryFolder();
  server = await new TestProcess('serve', 'serve', flags, { TMPDIR: spool }).start();
});

afterAll(async () => {
  await server.kill();
  for (const folder of [server.folder, spool]) await rm(folder, { recursive: true, force: true });
});

/** Always to the test's own server, whatever the Host header says. */
function ask(path: string, body?: string, headers: Record<string, string> = {}, signal?: AbortSignal) {
  const options = {
    ...parseAddress(server.http),
    method: body === undefined ? 'GET' : 'POST',
    path,
    headers,
    signal,
    agent: false,
  };
  return new Promise<{ status?: number; body: string; policy: unknown }>((resolve, reject) => {
    request(options, (response) => {
      text(response).then(
        (body) => resolve({ status: response.statusCode, body, policy: response.headers['content-security-policy'] }),
        reject,
      );
    })
      .on('error', reject)
      .end(body);
  });
}

const query = async (sql: string, explain?: string) =>
  JSON.parse((await ask('/console/query', JSON.stringify({ sql, explain }))).body);
const load = async (options: string, file: string) =>
  JSON.parse((await ask(`/console/load?${options}`, file)).body.trim().split('\n').at(-1)!);

test.each(consoleRoutes({ http: '0' })({} as Database))(
  '$path refuses unknown names and other sites',
  async ({ method, path }) => {
    const status = async (headers: Record<string, string>) =>
      (await ask(path, method === 'POST' ? '' : undefined, headers)).status;
    const passed = method === 'POST' ? 400 : 200;
    for (const host of [
      'other.test',
      'localhost.other.test',
      '127.0.0.1.other.test:80',
      'other.test@localhost',
      '127.0.0.1@other.test',
    ]) {
      expect(await status({ host, origin: `http://${host}` }), host).toBe(403);
    }
    for (const host of ['localhost:1', '[::1]:7480', '192.0.2.1', 'db.example.test']) {
      expect(await status({ host, origin: `https://${host}`, 'sec-fetch-site': 'same-origin' }), host).toBe(passed);
    }
    for (const headers of [
      { origin: 'http://other.test' },
      { origin: 'null' },
      { origin: 'http://127.0.0.1:1' },
      { 'sec-fetch-site': 'same-site' },
    ]) {
      expect(await status(headers as Record<string, string>)).toBe(path === '/' ? 200 : 403);
    }
  },
);

test('the probes and the metrics answer to any name', async () => {
  for (const path of ['/healthz', '/readyz', '/metrics'])
    expect((await ask(path, undefined, { host: 'pod.test' })).status).toBe(200);
});

test('the page may load nothing from elsewhere', async () => {
  const { policy } = await ask('/');
  expect(policy).toMatch(/^default-src 'none'(; [a-z-]+ '(self|none|script)')+$/);
});

test('neither a plan nor a download repeats a write', async () => {
  await query('CREATE TABLE once (n integer)');
  const sql = 'INSERT INTO once VALUES (1); SET path = rows; SELECT sum(n) FROM once';
  expect((await query(sql)).rows).toEqual([['1']]);
  expect((await query(sql, 'analyze')).rows[0][0]).toMatch(/^Aggregate .* path=rows$/);
  expect((await ask('/console/download', JSON.stringify({ sql }))).body).toBe('sum\n1\n');
  expect((await ask('/console/download', JSON.stringify({ sql: 'DELETE FROM once' }))).status).toBe(403);
  expect((await query('SELECT 1; SELECT nope', 'plan')).error).toMatchObject({ code: '42703', position: 18 });
});

test('a run is a session of its own, and says so', async () => {
  expect((await query('BEGIN; CREATE TABLE kept (n integer)')).notices).toEqual([
    expect.stringContaining('committed already'),
  ]);
  expect((await query('ROLLBACK')).error.code).toBe('0A000');
  expect((await query('SET cache = off')).notices).toEqual([expect.stringContaining('one run')]);
  expect((await query('SHOW cache')).rows).toEqual([['on']]);
});

test('a result is bounded in its cells, its columns and its size, and so is a request', async () => {
  const columns = Array.from({ length: LIMITS.consoleColumns + 1 }, () => 't').join();
  const wide = await query(
    `SELECT ${columns} FROM (SELECT repeat('x', 1001) AS t FROM generate_series(1, 50)) AS long`,
  );
  expect(wide).toMatchObject({ isCut: true, rowCount: 40, notices: ['Showing the first 200 of 201 columns.'] });
  expect(wide.rows[0]).toEqual(Array(200).fill(`${'x'.repeat(1000)}…`));
  expect((await query(' '.repeat(LIMITS.statementBytes))).error.code).toBe('54000');
  for (const body of ['null', '{"sql":1}', '{"sql":";"}', '{"sql":"SELECT 1","explain":"constructor"}']) {
    expect((await ask('/console/query', body)).status).toBe(400);
  }
});

test('a caller that leaves cancels its query', async () => {
  const leaving = new AbortController();
  const sql =
    'SELECT count(*) FROM generate_series(1, 100000) x, generate_series(1, 100000) y, generate_series(1, 1000) z WHERE x + y + z = 0';
  const isBusy = async () => (await query('SELECT count(*) FROM once')).error?.code === '53300';
  const endless = () => ask('/console/query', JSON.stringify({ sql }), {}, leaving.signal).catch(() => undefined);
  // Either of the two may get the one place first.
  await eventually(async () => {
    void endless();
    expect(await isBusy()).toBe(true);
  });
  leaving.abort();
  await eventually(async () => expect(await isBusy()).toBe(false));
});

test('a download that fails part way is cut, and so is not saved', async () => {
  const sql = 'SELECT 1000 / (300000 - n) FROM generate_series(1, 300000) AS n';
  await expect(ask('/console/download', JSON.stringify({ sql }))).rejects.toThrow('aborted');
});

test('an upload that breaks off loads nothing, and leaves no file', async () => {
  const spooled = async () => (await readdir(spool)).length;
  const upload = request({
    ...parseAddress(server.http),
    method: 'POST',
    path: '/console/load?table=cut&rejects',
    agent: false,
  });
  upload.on('error', () => {}).write('n\n1\n2\n');
  await eventually(async () => expect(await spooled()).toBeGreaterThan(0));
  upload.destroy();
  await eventually(async () => expect(await spooled()).toBe(0));
  expect((await query('TABLE cut')).error.code).toBe('42P01');
  expect(server.log.filter((line) => line.includes('request failed'))).toEqual([]);
});

test('a load takes the options of the command, and sets bad rows aside without taking a path', async () => {
  const file = 'zip,qty\n01234,1\n99999,many\n';
  expect((await load('table=t&name=q.csv&type=qty=integer', file)).error.message).toMatch(/^q.csv line 3.*--rejects/);
  expect((await load('table=t&decimal=dot', file)).error.message).toBe('--decimal takes point or comma.');
  const { summary } = await load('table=t&type=qty=integer&rejects=no/such/folder', file);
  expect(summary).toMatchObject({
    outcome: 'created',
    rowCount: 1,
    rejectedCount: 1,
    rejects: expect.stringContaining('99999,many'),
  });
  expect((await load('table=t&replace&null=many', file)).summary).toMatchObject({ outcome: 'replaced', rowCount: 2 });
});
