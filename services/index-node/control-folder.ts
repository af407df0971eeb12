import { constants, open, readFile, rm, statfs, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { ControlDisk } from '../../packages/coordination/index.ts';
import { asError, MiB, SqlState } from '../../packages/core/index.ts';
import { removeTemporaries, replaceFile, syncFolder } from '../../packages/disk/index.ts';

const RESERVE_BYTES = 4 * MiB;

/** A node's identity and ledger, beside its files. The caller holds the folder's lock. */
export class ControlFolder implements ControlDisk {
  private hasReserve = false;

  static async open(folder: string): Promise<ControlFolder> {
    await removeTemporaries(folder);
    // The last process may have died between a rename and its fsync, and a promise read now must not vanish later.
    await syncFolder(folder);
    const opened = new ControlFolder(folder);
    await opened.keepReserve();
    return opened;
  }

  private constructor(private readonly folder: string) {}

  read(name: string): Promise<Uint8Array | undefined> {
    return readFile(join(this.folder, name)).catch((error: NodeJS.ErrnoException) => {
      if (error.code === 'ENOENT') return undefined;
      throw error;
    });
  }

  async replace(name: string, bytes: Uint8Array): Promise<void> {
    try {
      await replaceFile(join(this.folder, name), bytes);
    } catch (error) {
      if (asError(error).code !== SqlState.diskFull) throw error;
      this.hasReserve = false;
      await rm(join(this.folder, 'reserve'), { force: true });
      await replaceFile(join(this.folder, name), bytes);
    }
    await syncFolder(this.folder);
    await this.keepReserve();
  }

  async append(name: string, bytes: Uint8Array): Promise<void> {
    // By name each time, and without creating it, so that a write to a ledger that has been deleted fails.
    const handle = await open(join(this.folder, name), constants.O_WRONLY | constants.O_APPEND);
    try {
      await handle.writeFile(bytes);
      await handle.datasync();
    } finally {
      await handle.close();
    }
  }

  /** Room set aside, so that a node with a full disk can still follow a new leader and commit a DROP TABLE. */
  private async keepReserve(): Promise<void> {
    if (this.hasReserve) return;
    try {
      const { bavail, bsize } = await statfs(this.folder);
      if (bavail * bsize < RESERVE_BYTES * 4) return;
      await writeFile(join(this.folder, 'reserve'), Buffer.alloc(RESERVE_BYTES));
      this.hasReserve = true;
    } catch {
      // The node works without it, and tries again at the next snapshot.
    }
  }
}
