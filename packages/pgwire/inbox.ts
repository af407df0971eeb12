import type { Socket } from 'node:net';
import { KiB, SlicebaseError, SqlState, unlessAborted } from '../core/index.ts';
import { Body, violation } from './body.ts';

/** Reading goes on this far ahead during a query, which is how a client that has gone away is noticed. */
const READ_AHEAD_BYTES = 64 * KiB;

interface Message {
  readonly type: string;
  readonly body: Body;
}

/** Cuts a socket's bytes into messages. Each method gives null once the client has gone. */
export class Inbox {
  #chunks: Buffer[] = [];
  #heldBytes = 0;
  #wantedBytes = 0;
  #coming: Promise<Message | null> | undefined;
  #wake = (): void => {};

  constructor(private readonly socket: Socket) {
    socket.on('data', this.#receive).once('close', () => this.#wake());
  }

  /** One of the messages that open a connection, which have no type. */
  async opening(limitBytes: number): Promise<Body | null> {
    const header = await this.#take(4);
    return header && this.#body(header.readUInt32BE(), limitBytes);
  }

  /** If `signal` aborts first, the message is kept for the next call. */
  async message(limitBytes: number, signal?: AbortSignal): Promise<Message | null> {
    signal?.throwIfAborted();
    this.#coming ??= this.#message(limitBytes);
    const message = await (signal ? unlessAborted(this.#coming, signal) : this.#coming);
    signal?.throwIfAborted();
    this.#coming = undefined;
    return message;
  }

  /** Before TLS takes the socket over. Bytes sent ahead of the handshake could have been put there by anyone. */
  detach(): void {
    if (this.#heldBytes > 0) throw violation('unencrypted data followed the request for TLS');
    this.socket.off('data', this.#receive);
  }

  readonly #receive = (chunk: Buffer): void => {
    this.#chunks.push(chunk);
    this.#heldBytes += chunk.length;
    if (this.#heldBytes >= this.#wantedBytes + READ_AHEAD_BYTES) this.socket.pause();
    if (this.#heldBytes >= this.#wantedBytes) this.#wake();
  };

  async #message(limitBytes: number): Promise<Message | null> {
    const header = await this.#take(5);
    const body = header && (await this.#body(header.readUInt32BE(1), limitBytes));
    return header && body && { type: header.toString('latin1', 0, 1), body };
  }

  async #body(length: number, limitBytes: number): Promise<Body | null> {
    if (length < 4) throw violation(`a message cannot be ${length} bytes long`);
    if (length > limitBytes) {
      const message = `a message of ${length} bytes is past the limit of ${limitBytes}`;
      throw new SlicebaseError(SqlState.programLimitExceeded, message);
    }
    const bytes = await this.#take(length - 4);
    return bytes && new Body(bytes);
  }

  async #take(count: number): Promise<Buffer | null> {
    this.#wantedBytes = count;
    while (this.#heldBytes < count && !this.socket.destroyed) {
      this.socket.resume();
      await new Promise<void>((resolve) => (this.#wake = resolve));
    }
    if (this.socket.destroyed) return null;
    const all = this.#chunks.length === 1 ? this.#chunks[0] : Buffer.concat(this.#chunks);
    this.#chunks = all.length > count ? [all.subarray(count)] : [];
    this.#heldBytes -= count;
    this.#wantedBytes = 0;
    return all.subarray(0, count);
  }
}
