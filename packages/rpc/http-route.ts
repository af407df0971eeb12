import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Role } from '../core/index.ts';

export interface RouteCall {
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  readonly url: URL;
  /** To pass on to the database. On an open route it is `read`, and proves nothing. */
  readonly role: Role;
  /** Aborts when the caller goes away. */
  readonly signal: AbortSignal;
}

export interface Route {
  /** GET answers HEAD too. */
  readonly method: 'GET' | 'POST';
  /** Matched whole. */
  readonly path: string;
  /** The least role that may call it, proved by a bearer token. An `open` route must give nothing away. */
  readonly role: Role | 'open';
  /** What it throws is sent as `{"error":{"code","message"}}`, if nothing has been sent yet. */
  handle(call: RouteCall): void | Promise<void>;
}
