import type { Flag } from './command.ts';
import { address } from './flag-values.ts';

export function listenFlag(fallback: string): Flag {
  return { spelling: '--listen <host:port>', help: 'gRPC; port 0 picks a free one', parse: address, default: fallback };
}

export function httpFlag(fallback: string): Flag {
  return {
    spelling: '--http <host:port>',
    help: 'HTTP: /metrics, /healthz, /readyz',
    parse: address,
    default: fallback,
  };
}

/** The three ports of `serve` and `head`. */
export const PORT_FLAGS: readonly Flag[] = [
  listenFlag('127.0.0.1:7400'),
  httpFlag('127.0.0.1:7480'),
  { spelling: '--pg <host:port>', help: 'the PostgreSQL protocol', parse: address, default: '127.0.0.1:7432' },
];

export interface PortFlags {
  readonly listen: string;
  readonly http: string;
  readonly pg: string;
}
