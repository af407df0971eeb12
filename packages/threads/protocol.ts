import type { PlainError } from '../core/index.ts';

export interface ThreadStart<Setup> {
  readonly setup: Setup;
  /** Shared. Nonzero asks the running request to stop; a busy thread cannot take a message. */
  readonly interrupt: Int32Array;
}

export type ThreadReply<Response> = { readonly response: Response } | { readonly error: PlainError };
