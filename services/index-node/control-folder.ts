import { constants, open, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { ControlDisk } from '../../packages/coordination/index.ts';
import { removeTemporaries, replaceFile, syncFolder } from '../../packages/disk/index.ts';

/** A node's identity and ledger, beside its files. The caller holds the folder's lock. */
export async function openControlFolder(folder: string): Promise<ControlDisk> {
  await removeTemporaries(folder);
  // The last process may have died between a rename and its fsync, and a promise read now must not vanish later.
  await syncFolder(folder);
  return {
    read: (name) =>
      readFile(join(folder, name)).catch((error: NodeJS.ErrnoException) => {
        if (error.code === 'ENOENT') return undefined;
        throw error;
      }),
    async replace(name, bytes) {
      await replaceFile(join(folder, name), bytes);
      await syncFolder(folder);
    },
    async append(name, bytes) {
      // By name each time, and without creating it, so that a ledger that has been deleted is not acknowledged.
      const handle = await open(join(folder, name), constants.O_WRONLY | constants.O_APPEND);
      try {
        await handle.writeFile(bytes);
        await handle.datasync();
      } finally {
        await handle.close();
      }
    },
  };
}
