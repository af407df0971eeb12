import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { type FileId, SlicebaseError, SqlState } from '../core/index.ts';
import type { BufferPool } from './buffer-pool.ts';

/** A stored file's path, or its bytes. */
export type FileLocation = string | Uint8Array;

/** Where a thread finds stored files, and keeps what it has read of them. */
export interface StoredFiles {
  readonly pool: BufferPool;
  /** A pack given as bytes may be a projection, so nothing read from it outlives its reader. */
  locate(file: FileId): FileLocation;
}

export function damaged(file: FileId, reason: string): SlicebaseError {
  return new SlicebaseError(SqlState.dataCorrupted, `stored file ${file} is damaged: ${reason}`, { file });
}

function unreadable(file: FileId, cause: unknown): SlicebaseError {
  const { code, message } = cause as NodeJS.ErrnoException;
  return code === 'ENOENT'
    ? new SlicebaseError(SqlState.undefinedFile, `stored file ${file} is missing`, { file, cause })
    : new SlicebaseError(SqlState.ioError, `stored file ${file} cannot be read: ${message}`, { file, cause });
}

/** Reads parts of one file. It is opened at the first read, and again if it is read after `close`. */
export class FileSource {
  private descriptor: number | undefined;

  constructor(
    readonly file: FileId,
    private readonly location: FileLocation,
  ) {}

  sizeBytes(): number {
    const { location } = this;
    return typeof location === 'string' ? this.use(location, (fd) => fstatSync(fd).size) : location.length;
  }

  read(offset: number, length: number): Uint8Array {
    return this.readInto(new Uint8Array(length), offset);
  }

  readInto(target: Uint8Array, offset: number): Uint8Array {
    for (let done = 0; done < target.length; ) {
      const count = this.readSome(target.subarray(done), offset + done);
      if (count === 0) throw damaged(this.file, 'it is cut short');
      done += count;
    }
    return target;
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }

  private readSome(target: Uint8Array, offset: number): number {
    const { location } = this;
    if (typeof location === 'string') return this.use(location, (fd) => readSync(fd, target, 0, target.length, offset));
    const bytes = location.subarray(offset, offset + target.length);
    target.set(bytes);
    return bytes.length;
  }

  private use<T>(path: string, call: (descriptor: number) => T): T {
    try {
      this.descriptor ??= openSync(path, 'r');
      return call(this.descriptor);
    } catch (error) {
      throw unreadable(this.file, error);
    }
  }
}

export function withSource<T>(file: FileId, location: FileLocation, body: (source: FileSource) => T): T {
  const source = new FileSource(file, location);
  try {
    return body(source);
  } finally {
    source.close();
  }
}
