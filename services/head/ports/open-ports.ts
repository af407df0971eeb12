import { type Database, LIMITS } from '../../../packages/core/index.ts';
import { startPgServer } from '../../../packages/pgwire/index.ts';
import {
  checkExposure,
  databaseService,
  type Implementation,
  type Route,
  startRpcServer,
} from '../../../packages/rpc/index.ts';
import { type HttpServer, startHttpServer } from './http-server.ts';
import { type ProbeOptions, probeRoutes } from './probes.ts';

export interface PortOptions extends ProbeOptions {
  /** For gRPC. */
  readonly listen: string;
  readonly pg: string;
  /** Internal services, to share the gRPC port. */
  readonly services?: readonly Implementation[];
  /** More HTTP routes, such as the console's. */
  readonly routes?: (database: Database) => readonly Route[];
}

/** The addresses, with any port that was picked. */
export interface Ports {
  readonly grpc: string;
  readonly http: string;
  readonly pg: string;
  /** Takes no new work, and cuts what is still running after `graceMs`. */
  stop(graceMs?: number): Promise<void>;
}

export async function openPorts(database: Database, options: PortOptions): Promise<Ports> {
  const { listen, security, telemetry, services = [], routes = () => [], ready = () => true } = options;
  for (const address of [listen, options.http, options.pg]) checkExposure(address, 'clients', security);
  const servers: HttpServer[] = [];
  const stop = async (graceMs?: number): Promise<void> => {
    await Promise.all(servers.splice(0).map((server) => server.stop(graceMs)));
  };
  const opened = async (starting: Promise<HttpServer>): Promise<string> => {
    const server = await starting;
    servers.push(server);
    return server.address;
  };
  const allServices = [databaseService(database), ...services];
  const allRoutes = [...probeRoutes({ telemetry, ready }), ...routes(database)];
  const { log } = telemetry;
  try {
    return {
      grpc: await opened(
        startRpcServer({ listen, security, services: allServices, messageBytes: LIMITS.requestBytes }),
      ),
      pg: await opened(startPgServer(database, { listen: options.pg, security, log })),
      http: await opened(
        startHttpServer({ listen: options.http, audience: 'clients', security, routes: allRoutes, log }),
      ),
      stop,
    };
  } catch (error) {
    await stop(0);
    throw error;
  }
}
