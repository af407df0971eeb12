/**
 * Opens a `Database` to the network. Each port establishes its caller's role and passes it on; the database decides
 * what a role may do. The servers are loaded only when asked for, so that an embedded query does not pay for them.
 */
import type { Database } from '../../../packages/core/index.ts';
import type { HttpServer } from './http-server.ts';
import type { PortOptions, Ports } from './open-ports.ts';
import type { ProbeOptions } from './probes.ts';

export type { HttpServer } from './http-server.ts';
export type { PortOptions, Ports, ProbeOptions };

/** Serves gRPC, HTTP and PostgreSQL: all three, or none. Stopping them leaves the database open. */
export async function serveDatabase(database: Database, options: PortOptions): Promise<Ports> {
  return (await import('./open-ports.ts')).openPorts(database, options);
}

/** Serves `/healthz`, `/readyz` and `/metrics` alone, for an index node or a worker. */
export async function serveProbes(options: ProbeOptions): Promise<HttpServer> {
  return (await import('./probes.ts')).startProbes(options);
}
