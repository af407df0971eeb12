/** A backup on disk: a flat folder of files named by their ids. The manifest is written last, and marks it as whole. */
import { createReadStream } from 'node:fs';
import { type FileHandle, open, readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import {
  BACKUP_MANIFEST,
  type BackupPiece,
  isId,
  MiB,
  SlicebaseError,
  SqlState,
} from '../../../packages/core/index.ts';
import { makeFolder, replaceFile, syncFolder } from '../../../packages/disk/index.ts';

/** Leaves a whole, durable backup or, on failure, none of its files. Returns its size in bytes. */
export async function writeBackup(folder: string, pieces: AsyncIterable<BackupPiece>): Promise<number> {
  await makeFolder(folder);
  if ((await readdir(folder)).length > 0) {
    throw new SlicebaseError(
      SqlState.notInPrerequisiteState,
      `${folder} is not empty; name a new folder for the backup`,
    );
  }
  const written: string[] = [];
  const manifest: Uint8Array[] = [];
  let handle: FileHandle | undefined;
  let sizeBytes = 0;
  const finishFile = async (): Promise<void> => {
    await handle?.sync();
    await handle?.close();
  };
  try {
    for await (const { name, bytes } of pieces) {
      sizeBytes += bytes.length;
      if (name === BACKUP_MANIFEST) {
        manifest.push(bytes);
        continue;
      }
      // The name comes from the server, and becomes a path.
      if (!isId(name)) throw badStream('a file whose name no backup uses');
      if (name !== written.at(-1)) {
        await finishFile();
        handle = await open(join(folder, name), 'wx');
        written.push(name);
      }
      await handle?.writeFile(bytes);
    }
    if (manifest.length === 0) throw badStream('no manifest');
    await finishFile();
    await syncFolder(folder);
    await replaceFile(join(folder, BACKUP_MANIFEST), Buffer.concat(manifest));
  } catch (error) {
    await handle?.close();
    for (const name of written) await rm(join(folder, name), { force: true });
    throw error;
  }
  await syncFolder(folder);
  return sizeBytes;
}

function badStream(what: string): SlicebaseError {
  return new SlicebaseError(SqlState.protocolViolation, `the server sent a backup with ${what}`);
}

/** The names of a backup's files, manifest first. Anything else in the folder is ignored. */
export async function listBackup(folder: string): Promise<string[]> {
  const names = await readdir(folder).catch((error: NodeJS.ErrnoException): string[] => {
    if (error.code === 'ENOENT' || error.code === 'ENOTDIR') return [];
    throw error;
  });
  if (names.includes(BACKUP_MANIFEST)) return [BACKUP_MANIFEST, ...names.filter(isId)];
  throw new SlicebaseError(
    SqlState.undefinedFile,
    `${folder} has no ${BACKUP_MANIFEST}: it is not a backup, or the backup did not finish`,
  );
}

export async function* readBackup(folder: string, names: readonly string[]): AsyncGenerator<BackupPiece> {
  for (const name of names) {
    for await (const bytes of createReadStream(join(folder, name), { highWaterMark: MiB })) yield { name, bytes };
  }
}
