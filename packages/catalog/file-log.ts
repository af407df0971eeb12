/**
 * Embedded mode's commit log: one file, a whole state and then the commits since, rewritten when they outgrow it.
 *
 *     "SBCATLOG" | u32 format version | records
 *     record: u32 length | u32 CRC-32 of the payload | u32 CRC-32 of those eight bytes | payload (a message)
 */
import { type FileHandle, open, readFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { crc32 } from 'node:zlib';
import { asError, decodeMessage, encodeMessage, MiB, newerFormat, SlicebaseError, SqlState } from '../core/index.ts';
import { replaceFile, syncFolder } from '../disk/index.ts';
import { Catalog, type CommitLog } from './catalog.ts';
import { applyCommit, type Commit } from './changes.ts';
import { type CatalogState, EMPTY_CATALOG } from './state.ts';

const MAGIC = 'SBCATLOG';
const FORMAT_VERSION = 1;
const HEADER_BYTES = 12;
const FRAME_BYTES = 12;
const SECTOR_BYTES = 512;
const MIN_TAIL_BYTES = MiB / 4;

/** Opens the catalog at `path`, making an empty one if there is none. The caller holds the folder's lock. */
export async function openFileCatalog(path: string): Promise<Catalog> {
  const bytes = await readFile(path).catch((error: NodeJS.ErrnoException) => {
    if (error.code === 'ENOENT') return undefined;
    throw error;
  });
  const log = new FileLog(path);
  if (!bytes) {
    await log.rewrite(EMPTY_CATALOG);
    return new Catalog(log, EMPTY_CATALOG);
  }
  const { state, stateBytes, endBytes } = replay(bytes, path);
  await log.resume(stateBytes, endBytes, bytes.length);
  return new Catalog(log, state);
}

class FileLog implements CommitLog {
  private handle: FileHandle | undefined;
  private stateBytes = 0;
  private endBytes = 0;
  private failure: SlicebaseError | undefined;

  constructor(private readonly path: string) {}

  async resume(stateBytes: number, endBytes: number, fileBytes: number): Promise<void> {
    this.handle = await open(this.path, 'r+');
    this.stateBytes = stateBytes;
    this.endBytes = endBytes;
    if (fileBytes > endBytes) await this.handle.truncate(endBytes);
    // The last process may have died before its fsync, and what is about to be read must not vanish later.
    await this.handle.sync();
    await syncFolder(dirname(this.path));
  }

  async rewrite(state: CatalogState): Promise<void> {
    const header = Buffer.alloc(HEADER_BYTES, MAGIC);
    header.writeUInt32LE(FORMAT_VERSION, MAGIC.length);
    const bytes = Buffer.concat([header, frame(state)]);
    await replaceFile(this.path, bytes);
    await this.orInDoubt(async () => {
      await this.handle?.close();
      await this.resume(bytes.length, bytes.length, bytes.length);
    });
  }

  async append(commit: Commit, next: CatalogState): Promise<void> {
    await this.confirmCurrent();
    if (this.endBytes - this.stateBytes > Math.max(this.stateBytes, MIN_TAIL_BYTES)) return this.rewrite(next);
    const handle = this.handle as FileHandle;
    const record = frame(commit);
    try {
      for (let done = 0; done < record.length; ) {
        done += (await handle.write(record, done, record.length - done, this.endBytes + done)).bytesWritten;
      }
    } catch (error) {
      await this.orInDoubt(() => handle.truncate(this.endBytes));
      throw asError(error);
    }
    await this.orInDoubt(() => handle.datasync());
    this.endBytes += record.length;
  }

  async confirmCurrent(): Promise<void> {
    if (this.failure) throw this.failure;
  }

  async close(): Promise<void> {
    await this.handle?.close();
  }

  /** After a failed fsync no one knows what the disk holds, and a second fsync would report success regardless. */
  private async orInDoubt(step: () => Promise<void>): Promise<void> {
    try {
      await step();
    } catch (cause) {
      const reason = `${this.path} could not be made durable (${asError(cause).message})`;
      this.failure = new SlicebaseError(SqlState.ioError, `${reason}; mend the disk and open the database again`);
      throw new SlicebaseError(SqlState.outcomeUnknown, `${reason}, so the write may or may not last`, { cause });
    }
  }
}

function frame(value: CatalogState | Commit): Buffer {
  const payload = encodeMessage(value);
  const head = Buffer.alloc(FRAME_BYTES);
  head.writeUInt32LE(payload.length, 0);
  head.writeUInt32LE(crc32(payload), 4);
  head.writeUInt32LE(crc32(head.subarray(0, 8)), 8);
  return Buffer.concat([head, payload]);
}

function replay(bytes: Buffer, path: string): { state: CatalogState; stateBytes: number; endBytes: number } {
  const damaged = (offset: number): SlicebaseError =>
    new SlicebaseError(SqlState.dataCorrupted, `the catalog ${path} is damaged at byte ${offset}; restore a backup`);
  if (bytes.length < HEADER_BYTES || bytes.toString('latin1', 0, MAGIC.length) !== MAGIC) throw damaged(0);
  const version = bytes.readUInt32LE(MAGIC.length);
  if (version !== FORMAT_VERSION) throw newerFormat(`the catalog ${path}`, version, FORMAT_VERSION);
  const first = payloadAt(bytes, HEADER_BYTES);
  if (!first) throw damaged(HEADER_BYTES);
  let state = decodeMessage<CatalogState>(first);
  const stateBytes = HEADER_BYTES + FRAME_BYTES + first.length;
  let offset = stateBytes;
  for (let payload = payloadAt(bytes, offset); payload; payload = payloadAt(bytes, offset)) {
    state = applyCommit(state, decodeMessage<Commit>(payload));
    offset += FRAME_BYTES + payload.length;
  }
  if (!isTornTail(bytes, offset)) throw damaged(offset);
  return { state, stateBytes, endBytes: offset };
}

function lengthAt(bytes: Buffer, offset: number): number | undefined {
  if (offset + FRAME_BYTES > bytes.length) return undefined;
  return crc32(bytes.subarray(offset, offset + 8)) === bytes.readUInt32LE(offset + 8)
    ? bytes.readUInt32LE(offset)
    : undefined;
}

function payloadAt(bytes: Buffer, offset: number): Buffer | undefined {
  const length = lengthAt(bytes, offset);
  if (!length) return undefined;
  const payload = bytes.subarray(offset + FRAME_BYTES, offset + FRAME_BYTES + length);
  return payload.length === length && crc32(payload) === bytes.readUInt32LE(offset + 4) ? payload : undefined;
}

/**
 * Whether the bytes from `offset` are what a crash leaves of one unacknowledged record: cut short, or with sectors
 * that were never written. Anything else is damage to a commit that was acknowledged, and must not be dropped quietly.
 */
function isTornTail(bytes: Buffer, offset: number): boolean {
  if (offset + FRAME_BYTES + (lengthAt(bytes, offset) ?? 0) > bytes.length) return true;
  for (let later = offset + 1; later < bytes.length; later++) if (payloadAt(bytes, later)) return false;
  for (let start = offset, end = 0; start < bytes.length; start = end) {
    end = (Math.floor(start / SECTOR_BYTES) + 1) * SECTOR_BYTES;
    // A payload may itself end in a few zeros of padding.
    const part = bytes.subarray(start, end);
    if ((part.length >= 8 || start === offset) && part.every((byte) => byte === 0)) return true;
  }
  return false;
}
