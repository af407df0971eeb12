import { spawnSync } from 'node:child_process';
import { rm } from 'node:fs/promises';
import { afterAll, expect, test } from 'vitest';
import { packagePath } from '../packages/core/index.ts';
import { temporaryFolder } from './support/index.ts';

const folder = await temporaryFolder();
afterAll(() => rm(folder, { recursive: true }));

function slicebase(line: string, input = ''): { status: number | null; stdout: string; stderr: string } {
  const args = [packagePath('bin/slicebase.js'), ...line.split(' ')];
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { cwd: folder, input, encoding: 'utf8' });
  return { status, stdout, stderr };
}

test('bit-vectors go in as text or Roaring, and survive a backup and a restore', () => {
  expect(slicebase('bitmap put 2 -', '3\n70000\n').status).toBe(0);
  expect(slicebase('bitmap query [0,9] --count --out all.roaring').stdout).toBe('2\n');
  expect(slicebase('bitmap put 6 all.roaring').status).toBe(0);
  expect(slicebase('backup saved').status).toBe(0);
  expect(slicebase('bitmap delete 2 3').stderr).toContain('Deleted 1 bit-vector; 1 did not exist');
  expect(slicebase('bitmap get 2')).toMatchObject({ status: 1, stdout: '' });
  expect(slicebase('restore saved --data restored').status).toBe(0);
  expect(slicebase('bitmap query [2,3]&[4,6] --data restored').stdout).toBe('3\n70000\n');
});

test('a bad id is misuse, and a mistyped data folder is not backed up as an empty one', () => {
  expect(slicebase('bitmap get seven').status).toBe(2);
  expect(slicebase('backup other --data mistyped')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('no data folder'),
  });
});
