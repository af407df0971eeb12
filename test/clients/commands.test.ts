import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { INTEGER, repeatColumn } from '../../packages/core/index.ts';
import { launchService, readyFacts } from '../../services/cli/cluster/service-process.ts';
import { type RunOptions, Session, slicebase } from '../support/index.ts';
import { ANY_PORTS, useServed } from './served.ts';

const served = useServed();
const portArgs = Object.entries(ANY_PORTS).flatMap(([flag, address]) => [`--${flag}`, address]);

function sql(args: readonly string[], options?: RunOptions): ReturnType<typeof slicebase> {
  return slicebase(['sql', '--server', served.ports.grpc, ...args], options);
}

beforeAll(async () => {
  const batch = { rowCount: 1_000_000, columns: [repeatColumn(INTEGER, 7n, 1_000_000)] };
  await new Session(served.database).load('big', [{ name: 'n', type: INTEGER }], [batch]);
});

describe('sql', () => {
  test('passes over no flag in silence', async () => {
    expect(await sql(['-f', 'a.sql', '-f', 'b.sql'])).toMatchObject({
      code: 2,
      stderr: 'error: --file may be given only once\n',
    });
    expect(await sql(['SELECT 1', '--threads', '2'])).toMatchObject({
      code: 0,
      stderr: 'notice: --threads does nothing with --server\n',
    });
  });

  test('prints one JSON line a statement, keeps its settings, and goes on if told to', async () => {
    const script =
      "-- a comment first\nSET cache = off; SELECT nope; SELECT count(*) AS n, current_setting('cache') AS c FROM big";
    const { code, stdout } = await sql([script, '--keep-going'], { env: { SLICEBASE_FORMAT: 'json' } });
    expect(code).toBe(1);
    expect(
      stdout
        .trimEnd()
        .split('\n')
        .map((line) => JSON.parse(line)),
    ).toMatchObject([
      { command: 'SET', rows: [] },
      { error: { code: '42703' } },
      {
        columns: [
          { name: 'n', type: 'bigint' },
          { name: 'c', type: 'text' },
        ],
        rows: [['1000000', 'off']],
        rowCount: 1,
        elapsedMs: expect.any(Number),
      },
    ]);
  });

  test('stops at the first failure in a file, and shows its place', async () => {
    await writeFile(join(served.folder, 'a.sql'), 'SELECT 1 AS a;\nSELECT *\n  FORM big;\nSELECT 2;');
    const env = { SLICEBASE_KEEP_GOING: 'false' };
    expect(await sql(['-f', 'a.sql', '--format', 'csv'], { cwd: served.folder, env })).toEqual({
      code: 1,
      stdout: 'a\n1\n',
      stderr: 'error: a.sql line 2: syntax error at or near "FORM" (42601)\nLINE 3:   FORM big\n          ^\n',
    });
  });

  test('ends quietly when its reader stops', async () => {
    const running = sql(['SELECT n FROM big', '--format', 'csv']);
    await once(running.child.stdout!, 'data');
    running.child.stdout!.destroy();
    expect(await running).toMatchObject({ code: 0, stderr: '' });
  });

  test('answers down a live pipe, and stops at Ctrl-C', async () => {
    const running = sql(['--format', 'csv'], { input: null });
    running.child.stdin!.write('SELECT 1 AS a;');
    await once(running.child.stdout!, 'data');
    running.child.kill('SIGINT');
    expect(await running).toMatchObject({ code: 130, stdout: 'a\n1\n' });
  });

  test('--submit in a data folder leaves a result for the next process', async () => {
    const options = { cwd: served.folder, env: { SLICEBASE_SERVER: '127.0.0.1:1' } };
    const submitted = await slicebase(['sql', '--data', 'own', '--submit', 'SELECT 6 * 7 AS n'], options);
    const id = submitted.stdout.trim();
    expect(await slicebase(['job', 'result', id, '--data', 'own', '--format', 'csv'], options)).toMatchObject({
      code: 0,
      stdout: 'n\n42\n',
    });
  });
});

describe('misuse exits with 2, and makes no folder', () => {
  test.each([
    [['sql', 'SELECT 1', '--format', 'xml'], 'table, csv'],
    [['sql', 'SELECT 1', '--data', 'a', '--server', '127.0.0.1:1'], 'not both'],
    [['sql', 'SELECT 1', '--server', 'nowhere'], 'HOST:PORT'],
    [['serve', '--tokens', 'read:hush'], '--tokens entry 1: a token is 16'],
  ])('%j', async (args, message) => {
    const { code, stdout, stderr } = await slicebase(args, { cwd: served.folder });
    expect({ code, stdout, stderr }).toEqual({ code: 2, stdout: '', stderr: expect.stringContaining(message) });
    expect(stderr).not.toContain('hush');
    expect(existsSync(join(served.folder, 'slicebase-data'))).toBe(false);
  });
});

describe('serve', () => {
  test('refuses an open port beyond loopback', async () => {
    const refused = await slicebase(['serve', ...portArgs, '--pg', '0.0.0.0:0'], {
      cwd: served.folder,
      env: { SLICEBASE_INSECURE: 'false' },
    });
    expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining('without authentication') });
  });

  test('says which port is taken', async () => {
    const failed = await slicebase(['serve', '--data', 'taken', ...portArgs, '--http', served.ports.http], {
      cwd: served.folder,
    });
    expect(failed).toMatchObject({ code: 1, stderr: expect.stringContaining(`${served.ports.http}: it is in use`) });
  });

  test('prints the ports that it picked, and exits cleanly at SIGTERM', async () => {
    const args = ['--data', join(served.folder, 'serve'), ...portArgs];
    const child = launchService({ service: 'serve', name: 'serve', args, env: process.env });
    onTestFinished(async () => void (await child.stop('SIGKILL')));
    const { http } = readyFacts(await child.ready);
    expect(await (await fetch(`http://${http}/metrics`)).text()).toContain('slicebase_');
    expect(await child.stop()).toBe(0);
  });
});
