import { once } from 'node:events';
import type { Writable } from 'node:stream';

/** Writes each message and ends the stream, pulling the next only when the reader has room for it. */
export async function writeAll(stream: Writable, messages: AsyncIterable<unknown>, signal: AbortSignal): Promise<void> {
  for await (const message of messages) {
    signal.throwIfAborted();
    if (!stream.write(message)) await once(stream, 'drain', { signal });
  }
  stream.end();
}
