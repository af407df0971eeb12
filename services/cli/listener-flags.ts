import type { Flag } from './command.ts';
import { address, commaList } from './flag-values.ts';

export function listenFlag(fallback: string): Flag {
  return { spelling: '--listen <host:port>', help: 'gRPC; port 0 picks a free one', parse: address, default: fallback };
}

export function httpFlag(fallback: string, help = 'HTTP: /metrics, /healthz, /readyz'): Flag {
  return {
    spelling: '--http <host:port>',
    help,
    parse: address,
    default: fallback,
  };
}

function hostNames(text: string): string[] {
  const names = commaList(text);
  if (names.every((name) => /^[\w.-]+$/.test(name))) return names;
  throw new Error('Expected names such as db.example.com, with no scheme, port or wildcard.');
}

/** The three ports of `serve` and `head`. */
export const PORT_FLAGS: readonly Flag[] = [
  listenFlag('127.0.0.1:7400'),
  httpFlag('127.0.0.1:7480', 'HTTP: the console, /metrics, /healthz, /readyz'),
  {
    spelling: '--console-hosts <names>',
    help: 'host names by which a browser may reach the console, besides localhost and IP addresses',
    parse: hostNames,
  },
  { spelling: '--pg <host:port>', help: 'the PostgreSQL protocol', parse: address, default: '127.0.0.1:7432' },
];

export interface PortFlags {
  readonly listen: string;
  readonly http: string;
  readonly consoleHosts?: readonly string[];
  readonly pg: string;
}
