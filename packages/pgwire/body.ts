import { isUtf8 } from 'node:buffer';
import { SlicebaseError, SqlState } from '../core/index.ts';

export function violation(message: string): SlicebaseError {
  return new SlicebaseError(SqlState.protocolViolation, message);
}

export function utf8(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  throw new SlicebaseError(SqlState.characterNotInRepertoire, 'invalid byte sequence for encoding "UTF8"');
}

/** Reads the fields of one message, or of one binary value, and never past its end. */
export class Body {
  #at = 0;

  constructor(private readonly buffer: Buffer) {}

  get sizeBytes(): number {
    return this.buffer.length;
  }

  get ended(): boolean {
    return this.#at === this.buffer.length;
  }

  bytes(length: number): Buffer {
    if (length < 0 || this.#at + length > this.buffer.length) throw violation('a message ends before its fields do');
    this.#at += length;
    return this.buffer.subarray(this.#at - length, this.#at);
  }

  char(): string {
    return this.bytes(1).toString('latin1');
  }

  int16(): number {
    return this.bytes(2).readInt16BE();
  }

  int32(): number {
    return this.bytes(4).readInt32BE();
  }

  int64(): bigint {
    return this.bytes(8).readBigInt64BE();
  }

  /** Ends at a zero byte. */
  text(): string {
    const text = utf8(this.bytes(this.buffer.indexOf(0, this.#at) - this.#at));
    this.#at++;
    return text;
  }

  /** A length and that many bytes, or NULL. */
  value(): Buffer | null {
    const length = this.int32();
    return length === -1 ? null : this.bytes(length);
  }

  /** A count of 16 bits, and that many items. */
  list<T>(item: () => T): T[] {
    return Array.from({ length: this.bytes(2).readUInt16BE() }, item);
  }
}
