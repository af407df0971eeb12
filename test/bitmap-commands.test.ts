import { rm } from 'node:fs/promises';
import { afterAll, expect, test } from 'vitest';
import { type Finished, slicebase, temporaryFolder } from './support/index.ts';

const folder = await temporaryFolder();
afterAll(() => rm(folder, { recursive: true }));

function command(line: string, input?: string): Promise<Finished> {
  return slicebase(line.split(' '), { cwd: folder, input });
}

test('bit-vectors go in as text or Roaring, and survive a backup and a restore', async () => {
  expect((await command('bitmap put 2 -', '3\n70000\n')).code).toBe(0);
  expect((await command('bitmap query [0,9] --count --out all.roaring')).stdout).toBe('2\n');
  expect((await command('bitmap put 6 all.roaring')).code).toBe(0);
  expect((await command('backup saved')).code).toBe(0);
  expect((await command('bitmap delete 2 3')).stderr).toContain('Deleted 1 bit-vector; 1 did not exist');
  expect(await command('bitmap get 2')).toMatchObject({ code: 1, stdout: '' });
  expect((await command('restore saved --data restored')).code).toBe(0);
  expect((await command('bitmap query [2,3]&[4,6] --data restored')).stdout).toBe('3\n70000\n');
});

test('a bad id is misuse, and a mistyped data folder is not backed up as an empty one', async () => {
  expect((await command('bitmap get seven')).code).toBe(2);
  expect(await command('backup other --data mistyped')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('no data folder'),
  });
});
