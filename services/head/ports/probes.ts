import type { ServerResponse } from 'node:http';
import type { Route, Security } from '../../../packages/rpc/index.ts';
import type { Telemetry } from '../../../packages/telemetry/index.ts';
import { type HttpServer, startHttpServer } from './http-server.ts';

export interface ProbeOptions {
  /** `HOST:PORT`. Port 0 picks a free one. */
  readonly http: string;
  readonly security: Security;
  readonly telemetry: Telemetry;
  /** Whether the process can do its work now. By default it always can. */
  readonly ready?: () => boolean | Promise<boolean>;
}

function sendText(response: ServerResponse, status: number, text: string, type = 'text/plain'): void {
  response.writeHead(status, { 'content-type': `${type}; charset=utf-8` }).end(text);
}

/** The two probes are open, because an orchestrator holds no token. They say only yes or no. */
export function probeRoutes({ telemetry, ready = () => true }: Pick<ProbeOptions, 'telemetry' | 'ready'>): Route[] {
  return [
    { method: 'GET', path: '/healthz', role: 'open', handle: ({ response }) => sendText(response, 200, 'ok\n') },
    {
      method: 'GET',
      path: '/readyz',
      role: 'open',
      async handle({ response }) {
        const isReady = await Promise.resolve()
          .then(ready)
          .catch(() => false);
        sendText(response, isReady ? 200 : 503, isReady ? 'ready\n' : 'not ready\n');
      },
    },
    {
      method: 'GET',
      path: '/metrics',
      role: 'read',
      handle: async ({ response }) => sendText(response, 200, await telemetry.scrape(), 'text/plain; version=0.0.4'),
    },
  ];
}

export function startProbes(options: ProbeOptions): Promise<HttpServer> {
  const { http: listen, security, telemetry } = options;
  return startHttpServer({ listen, audience: 'monitors', security, routes: probeRoutes(options), log: telemetry.log });
}
