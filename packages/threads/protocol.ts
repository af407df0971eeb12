import type { PlainError } from '../core/index.ts';

/** The first message. */
export interface ThreadStart<Setup> {
  readonly setup: Setup;
  /** Shared. Nonzero asks the running request to stop; a busy thread cannot take a message. */
  readonly interrupt: Int32Array;
}

export type ThreadReply<Response> = { readonly response: Response } | { readonly error: PlainError };

/** The buffers that can move to another thread: those that the arrays own whole, and share with nothing else. */
export function movable(arrays: readonly Uint8Array[]): ArrayBuffer[] {
  return arrays
    .filter((array) => array.byteLength === array.buffer.byteLength)
    .map(({ buffer }) => buffer as ArrayBuffer);
}
