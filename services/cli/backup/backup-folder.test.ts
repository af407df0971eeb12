import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import type { BackupPiece } from '../../../packages/core/index.ts';
import { listBackup, writeBackup } from './backup-folder.ts';

const root = mkdtempSync(join(tmpdir(), 'slicebase-backup-'));
afterAll(() => rmSync(root, { recursive: true }));
const ID = 'a'.repeat(32);

async function* piecesNamed(names: readonly string[], after?: () => void): AsyncGenerator<BackupPiece> {
  for (const name of names) yield { name, bytes: Buffer.from('x') };
  after?.();
}

test('the manifest comes first in the stream and last on disk', async () => {
  const folder = join(root, 'whole');
  await writeBackup(
    folder,
    piecesNamed(['manifest', ID, ID], () => expect(readdirSync(folder)).toEqual([ID])),
  );
  expect(readFileSync(join(folder, ID), 'utf8')).toBe('xx');
  writeFileSync(join(folder, 'notes.txt'), '');
  expect(await listBackup(folder)).toEqual(['manifest', ID]);
  await expect(writeBackup(folder, piecesNamed(['manifest']))).rejects.toThrow('is not empty');
});

test.each(['../outside', `../${ID}`, `${ID}/..`, ''])(
  'a piece named %j is refused, and nothing is left',
  async (name) => {
    const parent = mkdtempSync(join(root, 'parent-'));
    const folder = join(parent, 'backup');
    await expect(writeBackup(folder, piecesNamed(['manifest', ID, name]))).rejects.toMatchObject({ code: '08P01' });
    expect(readdirSync(parent, { recursive: true })).toEqual(['backup']);
    await expect(listBackup(folder)).rejects.toThrow('did not finish');
  },
);
