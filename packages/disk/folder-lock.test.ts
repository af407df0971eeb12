import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, readdir, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { packagePath } from '../core/index.ts';
import { lockFolder } from './folder-lock.ts';

const root = await mkdtemp(join(tmpdir(), 'slicebase-lock-'));
afterAll(() => rm(root, { recursive: true }));

test.each(['short', 'long'.repeat(50)])('a folder has at most one holder, who leaves it clean', async (name) => {
  const folder = join(root, name);
  const first = await lockFolder(folder);
  await expect(lockFolder(folder)).rejects.toMatchObject({ code: '55006' });
  await first.release();

  const outcomes = await Promise.allSettled([1, 2, 3].map(() => lockFolder(folder)));
  const winners = outcomes.filter((outcome) => outcome.status === 'fulfilled');
  expect(winners.length).toBeLessThanOrEqual(1);
  for (const { value } of winners) await value.release();
  expect(await readdir(folder)).toEqual([]);
});

test('a paused process keeps the folder, and a killed one loses it at once', async () => {
  const folder = join(root, 'held');
  const program = `const { lockFolder } = await import(process.argv[1]); await lockFolder(process.argv[2]); console.log(); process.stdin.resume();`;
  const module = pathToFileURL(packagePath('dist/packages/disk/index.js')).href;
  const holder = spawn(process.execPath, ['--input-type=module', '-e', program, module, folder]);
  onTestFinished(() => void holder.kill('SIGKILL'));
  await once(holder.stdout, 'data');
  holder.kill('SIGSTOP');
  await expect(lockFolder(folder)).rejects.toThrow(/in use by another process/);
  holder.kill('SIGKILL');
  await once(holder, 'exit');
  await (await lockFolder(folder)).release();
  expect(await readdir(folder)).toEqual([]);
});
