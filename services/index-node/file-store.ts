import { createReadStream } from 'node:fs';
import { readdir, readFile, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import {
  asError,
  type FileId,
  type FileIdentity,
  isId,
  MiB,
  Semaphore,
  SlicebaseError,
  SqlState,
  together,
} from '../../packages/core/index.ts';
import { makeFolder, removeTemporaries, replaceFile, syncFolder } from '../../packages/disk/index.ts';
import { filePath } from './file-path.ts';

/** Enough to keep a disk busy, and few enough to leave libuv's four threads a turn for commit records. */
const PARALLEL_WRITES = 3;

export function matches(bytes: Uint8Array, file: FileIdentity): boolean {
  return bytes.length === file.sizeBytes && crc32(bytes) === file.checksum;
}

/** A node's immutable files, in one folder, named by their ids. */
export class FileStore {
  private readonly writes = new Semaphore(PARALLEL_WRITES);
  private readonly sizes = new Map<FileId, number>();

  private constructor(readonly folder: string) {}

  static async open(folder: string): Promise<FileStore> {
    await makeFolder(folder);
    await removeTemporaries(folder);
    return new FileStore(folder);
  }

  async put(files: readonly (FileIdentity & { readonly bytes: Uint8Array })[], signal?: AbortSignal): Promise<void> {
    const write = async (file: (typeof files)[number], linked: AbortSignal): Promise<void> => {
      if (!matches(file.bytes, file))
        throw new SlicebaseError(SqlState.dataCorrupted, `file ${file.id} arrived damaged`);
      await this.writes.run(() => replaceFile(filePath(this.folder, file.id), file.bytes), linked);
      this.sizes.set(file.id, file.sizeBytes);
    };
    try {
      await together(files, signal, write, PARALLEL_WRITES);
      await syncFolder(this.folder);
    } catch (error) {
      throw asError(error);
    }
  }

  async read(id: FileId): Promise<Uint8Array> {
    try {
      return await readFile(filePath(this.folder, id));
    } catch (thrown) {
      const { code, message } = asError(thrown);
      throw new SlicebaseError(code, code === SqlState.undefinedFile ? `file ${id} is missing` : message, { file: id });
    }
  }

  async isIntact(file: FileIdentity, signal?: AbortSignal): Promise<boolean> {
    let sizeBytes = 0;
    let checksum = 0;
    try {
      for await (const piece of createReadStream(filePath(this.folder, file.id), {
        signal,
        highWaterMark: Math.min(MiB, file.sizeBytes + 1),
      })) {
        sizeBytes += (piece as Buffer).length;
        checksum = crc32(piece as Buffer, checksum);
      }
    } catch (error) {
      // Only these say something of the file; running out of descriptors does not.
      if (!['ENOENT', 'EIO', 'EISDIR'].includes((error as NodeJS.ErrnoException).code ?? '')) throw asError(error);
      return false;
    }
    return sizeBytes === file.sizeBytes && checksum === file.checksum;
  }

  async list(): Promise<FileId[]> {
    return (await readdir(this.folder)).filter(isId);
  }

  async delete(ids: readonly FileId[]): Promise<void> {
    for (const id of ids) {
      await rm(filePath(this.folder, id), { force: true });
      this.sizes.delete(id);
    }
  }

  async usage(): Promise<{ fileCount: number; diskBytes: number }> {
    const ids = await this.list();
    let diskBytes = 0;
    for (const id of ids) {
      const size = this.sizes.get(id) ?? (await stat(join(this.folder, id)).catch(() => undefined))?.size;
      if (size !== undefined) this.sizes.set(id, size);
      diskBytes += size ?? 0;
    }
    return { fileCount: ids.length, diskBytes };
  }
}
