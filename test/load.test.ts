import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterAll, expect, test } from 'vitest';
import { packagePath } from '../packages/core/index.ts';
import { type Finished, slicebase, temporaryFolder } from './support/index.ts';

const folder = await temporaryFolder();
afterAll(() => rm(folder, { recursive: true }));

const fixture = (name: string): string => packagePath(`packages/ingest/testing/fixtures/${name}`);

function command(args: readonly string[], input?: string | Buffer): Promise<Finished> {
  return slicebase(args, { cwd: folder, input, env: { TMPDIR: folder } });
}

/** The rows of each statement's answer, or its error's code. */
async function answers(...statements: string[]): Promise<unknown[]> {
  const { stdout } = await command(['sql', '--format', 'json', '--keep-going', statements.join(';')]);
  return stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line))
    .map(({ rows, error }) => rows ?? error.code);
}

test('a load reports its rows, its types and what it skipped', async () => {
  const { code, stdout, stderr } = await command([
    'load',
    fixture('german-excel.csv'),
    '--table',
    'sales',
    '--sort-by',
    'datum',
  ]);
  expect(code).toBe(0);
  expect(stdout).toMatch(/^Loaded 2 rows into the new table sales.*Betrag € +│ numeric\(18,2\)/s);
  expect(stderr).toMatch(/^notice: .*skipped 1 title row/m);
  expect(await answers('SELECT sum("Betrag €") FROM sales', 'SELECT stadt FROM sales')).toEqual([
    [['1233.75']],
    [['Zürich'], ['Köln']],
  ]);
});

test('standard input is loaded, then appended to, and leaves no temporary file', async () => {
  expect((await command(['load', '-', '--table', 'late'], gzipSync(`qty\n${'1\n'.repeat(25_000)}2.75\n`))).code).toBe(
    0,
  );
  expect((await command(['load', '-', '--table', 'LATE'], '{"QTY": 0.25}')).stdout).toMatch(
    /^Loaded 1 row onto the end/,
  );
  expect(await answers('SELECT sum(qty) FROM late')).toEqual([[['25003.00']]]);
  expect((await readdir(folder)).filter((name) => name.startsWith('slicebase-load-'))).toEqual([]);
});

function start(...args: string[]) {
  return spawn(process.execPath, [packagePath('bin/slicebase.js'), ...args], {
    cwd: folder,
    env: { ...process.env, TMPDIR: folder },
  });
}

test('an export piped into a load on the same folder makes the same table', async () => {
  await answers(
    'CREATE TABLE whole (n int, s text)',
    "INSERT INTO whole VALUES (NULL, NULL), (1, 'a'), (NULL, ''), (NULL, NULL)",
  );
  for (const columns of ['n, s', 's']) {
    const query = `SELECT ${columns} FROM`;
    const loader = start('load', '-', '--table', 'copy', '--replace', '--blank-rows', 'keep');
    start('sql', '--format', 'csv', `${query} whole`).stdout.pipe(loader.stdin);
    expect(await once(loader, 'exit')).toEqual([0, null]);
    const [copy, whole] = (await answers(`${query} copy`, `${query} whole`)) as unknown[][];
    expect(copy).toHaveLength(4);
    expect(JSON.stringify(copy).replace('"1"', '1')).toBe(JSON.stringify(whole));
  }
});

test.runIf(process.platform === 'linux')('a killed load leaves no temporary file', async () => {
  const loader = start('load', '-', '--table', 'killed');
  // More than a pipe holds, so the load has begun to keep it by the time that this is written.
  await new Promise((written) => loader.stdin.write('1\n'.repeat(2 ** 20), written));
  loader.kill('SIGKILL');
  await once(loader, 'exit');
  expect((await readdir(folder)).filter((name) => name.startsWith('slicebase-load-'))).toEqual([]);
});

test('a refused load changes nothing, however late the fault', async () => {
  await writeFile(join(folder, 'late.csv'), `a,b,c\n${'1,2,3\n'.repeat(200_000)}1,2.5,3\n`);
  const short = ['load', fixture('short-row.csv'), '--table', 'kept'];
  expect(await command(short)).toMatchObject({ code: 1, stdout: '', stderr: expect.stringContaining('line 3') });
  expect((await command([...short, '--rejects', 'bad.csv'])).stdout).toMatch(
    /Loaded 2 rows into the new.*Rejected 1 row; see bad.csv/s,
  );
  expect(await readFile(join(folder, 'bad.csv'), 'utf8')).toContain('"4,5"');
  expect(await command(['load', 'late.csv', '--table', 'kept'])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('late.csv line 200002, column "b": "2.5" is not an integer'),
  });
  expect(await answers('SELECT count(*) FROM kept')).toEqual([[['2']]]);
});

test('every type of a Parquet file can be stored and queried', async () => {
  expect((await command(['load', fixture('types.parquet'), '--table', 'typed'])).code).toBe(0);
  expect(await answers(`SELECT u64, ms FROM typed WHERE tags <@ '{}' ORDER BY vector <-> '[3,4]' LIMIT 1`)).toEqual([
    [['18446744073709551615', '1969-12-31 23:59:59']],
  ]);
});

test('a malformed flag is misuse', async () => {
  expect((await command(['load', 'x.csv', '--table', 't', '--type', 'zip'])).code).toBe(2);
});
