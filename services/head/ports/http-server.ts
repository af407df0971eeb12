import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { asError, LIMITS, type Role, requireRole, SlicebaseError, SqlState } from '../../../packages/core/index.ts';
import {
  type Audience,
  authenticate,
  bearerToken,
  checkExposure,
  listenOn,
  type Route,
  type Security,
} from '../../../packages/rpc/index.ts';
import type { Logger } from '../../../packages/telemetry/index.ts';

export interface HttpOptions {
  readonly listen: string;
  readonly audience: Audience;
  readonly security: Security;
  readonly routes: readonly Route[];
  readonly log: Logger;
}

export interface HttpServer {
  readonly address: string;
  /** Takes no new requests, and cuts those still running after `graceMs`. */
  stop(graceMs?: number): Promise<void>;
}

/** By SQLSTATE, or else by its class. */
const STATUS_CODES = new Map<string, number>([
  [SqlState.invalidAuthorization, 401],
  [SqlState.insufficientPrivilege, 403],
  [SqlState.undefinedObject, 404],
  [SqlState.connectionFailure, 503],
  ['53', 503],
  ['57', 503],
  ['58', 500],
  ['XX', 500],
]);

function sendError(response: ServerResponse, { code, message, position }: SlicebaseError): void {
  if (response.headersSent) {
    response.destroy();
    return;
  }
  const status = STATUS_CODES.get(code) ?? STATUS_CODES.get(code.slice(0, 2)) ?? 400;
  if (status === 401) response.setHeader('www-authenticate', 'Bearer');
  response.writeHead(status, { 'content-type': 'application/json' });
  response.end(`${JSON.stringify({ error: { code, message, position } })}\n`);
}

async function answer(options: HttpOptions, request: IncomingMessage, response: ServerResponse): Promise<void> {
  const url = URL.parse(request.url ?? '', 'http://slicebase');
  const method = request.method === 'HEAD' ? 'GET' : request.method;
  const route = options.routes.find((candidate) => candidate.path === url?.pathname && candidate.method === method);
  if (!url || !route) throw new SlicebaseError(SqlState.undefinedObject, 'there is no such page');
  let role: Role = 'read';
  if (route.role !== 'open') {
    role = authenticate(options.audience, options.security, bearerToken(request.headers.authorization));
    requireRole(role, route.role, `${route.method} ${route.path}`);
  }
  const controller = new AbortController();
  response.once('close', () => controller.abort());
  await route.handle({ request, response, url, role, signal: controller.signal });
}

export async function startHttpServer(options: HttpOptions): Promise<HttpServer> {
  const { listen, audience, security, log } = options;
  checkExposure(listen, audience, security);
  // An upload may take as long as it likes; headers may not.
  const timeouts = { requestTimeout: 0, headersTimeout: 20_000 };
  const { tls } = security;
  const server = tls ? createTlsServer({ ...timeouts, cert: tls.cert, key: tls.key }) : createServer(timeouts);
  server.maxConnections = LIMITS.connections;
  server.on('request', (request, response) => {
    response.setHeader('x-content-type-options', 'nosniff').setHeader('cache-control', 'no-store');
    answer(options, request, response).catch((thrown: unknown) => {
      const error = asError(thrown);
      // A request that broke off is its caller's doing.
      if (error.code === SqlState.internalError && !request.errored)
        log.error({ err: thrown }, 'an HTTP request failed');
      sendError(response, error);
    });
  });
  const { address, close } = await listenOn(server, listen);
  return { address, stop: (graceMs = 10_000) => close(graceMs) };
}
