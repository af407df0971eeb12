import { createReadStream, createWriteStream, existsSync } from 'node:fs';
import { type FileHandle, open, rm, stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { asError, MiB, newId, SlicebaseError, SqlState } from '../../core/index.ts';
import { badFile, damaged } from '../messages.ts';
import type { LoadInput } from '../options.ts';

/** A file that can be read more than once. */
export interface InputFile {
  readonly name: string;
  readonly path: string;
  readonly sizeBytes: number;
  readonly modifiedAtMs: number;
  readonly gzipped: boolean;
}

export interface Chunk {
  readonly bytes: Buffer;
  /** How much of the file has been read, from 0 to 1. */
  readonly fraction: number;
}

/** Where Linux names a process's open files. */
const OPEN_FILES = '/proc/self/fd';

/** Temporary files for what can be read only once, or only from the start. */
export class Spool {
  private readonly files: { readonly path: string; readonly handle: FileHandle }[] = [];
  private readonly signal: AbortSignal | undefined;

  constructor(signal: AbortSignal | undefined) {
    this.signal = signal;
  }

  async keep(name: string, stream: AsyncIterable<Uint8Array>): Promise<InputFile> {
    let path = join(tmpdir(), `slicebase-load-${newId()}`);
    const handle = await open(path, 'wx', 0o600);
    this.files.push({ path, handle });
    // A file that needs no name is unlinked at once, so that even a killed process leaves nothing behind.
    if (existsSync(join(OPEN_FILES, String(handle.fd)))) {
      await rm(path);
      path = join(OPEN_FILES, String(handle.fd));
    }
    await pipeline(stream, createWriteStream(path, { flags: 'r+' }), { signal: this.signal });
    return describe(name, path);
  }

  async remove(): Promise<void> {
    for (const { path, handle } of this.files.splice(0)) {
      await handle.close();
      await rm(path, { force: true });
    }
  }
}

export async function openInput(input: LoadInput, spool: Spool): Promise<InputFile> {
  if (typeof input !== 'string') return spool.keep(input.name, input.stream);
  const status = await stat(input).catch((thrown: unknown) => {
    const error = asError(thrown);
    throw error.code === SqlState.undefinedFile ? new SlicebaseError(error.code, `${input} does not exist.`) : error;
  });
  if (status.isDirectory()) throw badFile(`${input} is a folder. Name the files in it, as in ${join(input, '*')}.`);
  return status.isFile() ? describe(input, input) : spool.keep(input, createReadStream(input));
}

async function describe(name: string, path: string): Promise<InputFile> {
  const handle = await open(path);
  try {
    const { size, mtimeMs } = await handle.stat();
    const { buffer } = await handle.read(Buffer.alloc(2), 0, 2, 0);
    return { name, path, sizeBytes: size, modifiedAtMs: mtimeMs, gzipped: buffer.readUInt16BE() === 0x1f8b };
  } finally {
    await handle.close();
  }
}

/** The types were decided by the first pass, and say nothing of a file that has changed since. */
export async function checkUnchanged(file: InputFile): Promise<void> {
  const { size, mtimeMs } = await stat(file.path);
  if (size === file.sizeBytes && mtimeMs === file.modifiedAtMs) return;
  throw new SlicebaseError(
    SqlState.objectInUse,
    `${file.name} changed while it was read. Load it once it is complete.`,
  );
}

export async function readAt(handle: FileHandle, position: number, sizeBytes: number): Promise<Buffer> {
  const bytes = Buffer.allocUnsafeSlow(sizeBytes);
  const { bytesRead } = await handle.read(bytes, 0, sizeBytes, position);
  if (bytesRead < sizeBytes) throw new Error('it ends too soon');
  return bytes;
}

/** The file's content, unzipped. */
export async function* chunksOf(file: InputFile): AsyncGenerator<Chunk> {
  const stored = createReadStream(file.path, { highWaterMark: MiB });
  const gunzip = file.gzipped ? stored.pipe(createGunzip({ chunkSize: MiB })) : undefined;
  stored.on('error', (error) => gunzip?.destroy(error));
  try {
    for await (const bytes of gunzip ?? stored) {
      yield { bytes, fraction: (gunzip?.bytesWritten ?? stored.bytesRead) / file.sizeBytes };
    }
  } catch (thrown) {
    throw damaged(file.name, 'gzip', thrown);
  } finally {
    stored.destroy();
  }
}

export async function* bytesOf(chunks: AsyncIterable<Chunk>): AsyncGenerator<Buffer> {
  for await (const { bytes } of chunks) yield bytes;
}

/** The first `sizeBytes`, or all if there are fewer. */
export async function headOf(chunks: AsyncIterable<Chunk>, sizeBytes: number): Promise<Buffer> {
  const parts: Buffer[] = [];
  let length = 0;
  for await (const { bytes } of chunks) {
    parts.push(bytes);
    length += bytes.length;
    if (length >= sizeBytes) break;
  }
  return Buffer.concat(parts, Math.min(length, sizeBytes));
}

/** Joins chunks until they reach a size, which is asked for anew each time. */
export async function* gathered(chunks: AsyncIterable<Chunk>, sizeBytes: () => number): AsyncGenerator<Chunk> {
  let parts: Buffer[] = [];
  let length = 0;
  for await (const { bytes, fraction } of chunks) {
    parts.push(bytes);
    length += bytes.length;
    if (length < sizeBytes()) continue;
    const joined = parts.length === 1 ? bytes : Buffer.concat(parts);
    [parts, length] = [[], 0];
    yield { bytes: joined, fraction };
  }
  if (length > 0) yield { bytes: Buffer.concat(parts), fraction: 1 };
}
