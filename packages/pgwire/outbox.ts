import type { Socket } from 'node:net';
import { type Field, KiB, type PlainError } from '../core/index.ts';
import { pgTypeOf } from './pg-types.ts';

const FULL_BYTES = 64 * KiB;

/** Gathers messages, so that an answer goes out in few packets. */
export class Outbox {
  #buffer = Buffer.allocUnsafe(KiB);
  #length = 0;
  /** Where the length of the message being written goes. */
  #lengthAt = 0;

  constructor(private readonly socket: Socket) {}

  get full(): boolean {
    return this.#length >= FULL_BYTES;
  }

  /** Returns once the socket has taken it all, or has closed. */
  async flush(): Promise<void> {
    const bytes = this.#buffer.subarray(0, this.#length);
    this.#buffer = Buffer.allocUnsafe(KiB);
    this.#length = 0;
    await new Promise((resolve) => this.socket.write(bytes, resolve));
  }

  /** A fast reader never makes a write wait, and other connections, cancel requests too, must get their turn. */
  async flushAndYield(): Promise<void> {
    await this.flush();
    await new Promise(setImmediate);
  }

  begin(type: string): this {
    this.#lengthAt = this.char(type).#length;
    return this.int32(0);
  }

  end(): void {
    this.#buffer.writeInt32BE(this.#length - this.#lengthAt, this.#lengthAt);
  }

  char(character: string): this {
    this.#room(1)[this.#length++] = character.charCodeAt(0);
    return this;
  }

  int16(value: number): this {
    this.#length = this.#room(2).writeUInt16BE(value & 0xffff, this.#length);
    return this;
  }

  int32(value: number): this {
    this.#length = this.#room(4).writeInt32BE(value | 0, this.#length);
    return this;
  }

  /** Ends at a zero byte, and so cannot hold one. */
  text(text: string): this {
    return this.#append(text.replaceAll('\0', '\ufffd')).char('\0');
  }

  value(value: string | Buffer | null): this {
    if (value === null) return this.int32(-1);
    const start = this.int32(0).#length;
    this.#append(value);
    this.#buffer.writeInt32BE(this.#length - start, start - 4);
    return this;
  }

  copyData(text: string): void {
    this.begin('d').#append(text).end();
  }

  /** A RowDescription, or NoData. */
  describeRows(fields: readonly Field[] | null, isBinary: (index: number) => boolean = () => false): void {
    this.begin(fields === null ? 'n' : 'T');
    if (fields !== null) this.int16(fields.length);
    for (const [index, { name, type }] of (fields ?? []).entries()) {
      const { oid, sizeBytes, modifier } = pgTypeOf(type);
      this.text(name)
        .int32(0)
        .int16(0)
        .int32(oid)
        .int16(sizeBytes)
        .int32(modifier)
        .int16(Number(isBinary(index)));
    }
    this.end();
  }

  /** An ErrorResponse, or for a warning a NoticeResponse. */
  report(severity: 'FATAL' | 'ERROR' | 'WARNING', { code, message, position }: PlainError, detail?: string): void {
    this.begin(severity === 'WARNING' ? 'N' : 'E');
    for (const [tag, text] of Object.entries({
      S: severity,
      V: severity,
      C: code,
      M: message,
      D: detail,
      P: position,
    })) {
      if (text !== undefined) this.char(tag).text(String(text));
    }
    this.char('\0').end();
  }

  #append(data: string | Buffer): this {
    const isText = typeof data === 'string';
    const buffer = this.#room(isText ? 3 * data.length : data.length);
    this.#length += isText ? buffer.write(data, this.#length) : data.copy(buffer, this.#length);
    return this;
  }

  #room(count: number): Buffer {
    if (this.#length + count > this.#buffer.length) {
      const larger = Buffer.allocUnsafe(Math.max(2 * this.#buffer.length, this.#length + count));
      this.#buffer.copy(larger, 0, 0, this.#length);
      this.#buffer = larger;
    }
    return this.#buffer;
  }
}
