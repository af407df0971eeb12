import { Server, ServerCredentials } from '@grpc/grpc-js';
import { LIMITS } from '../core/index.ts';
import { formatAddress, listenError, parseAddress } from './address.ts';
import { audienceOf, guard } from './guard.ts';
import type { Implementation } from './implement.ts';
import { checkExposure, type Security } from './security.ts';
import { loadPackage, loadService, packageOf } from './service.ts';
import { SERVER_OPTIONS } from './tuning.ts';
import { writeAhead } from './write-ahead.ts';

export interface RpcServerOptions {
  /** `HOST:PORT`. Port 0 picks a free one. */
  readonly listen: string;
  readonly services: readonly Implementation[];
  readonly security: Security;
  /** The largest message accepted. */
  readonly messageBytes?: number;
}

export interface RpcServer {
  /** With the port that was picked. */
  readonly address: string;
  /** Takes no new calls, and cancels those still running after `graceMs`. */
  stop(graceMs?: number): Promise<void>;
}

function serverCredentials({ tls }: Security): ServerCredentials {
  if (tls === undefined) return ServerCredentials.createInsecure();
  return ServerCredentials.createSsl(null, [{ cert_chain: Buffer.from(tls.cert), private_key: Buffer.from(tls.key) }]);
}

/** Serves the given services, with the standard health and reflection services beside them. */
export async function startRpcServer(options: RpcServerOptions): Promise<RpcServer> {
  const { listen, services, security, messageBytes = LIMITS.messageBytes } = options;
  const wanted = parseAddress(listen);
  const names = services.map(({ name }) => name);
  for (const name of names) checkExposure(listen, audienceOf(name), security);

  // Loaded here, so that a client does not pay for them.
  const { HealthImplementation } = await import('grpc-health-check');
  const { ReflectionService } = await import('@grpc/reflection');
  const server = new Server({
    ...SERVER_OPTIONS,
    'grpc.max_receive_message_length': messageBytes,
    interceptors: [guard(security), writeAhead],
  });
  for (const { name, methods } of services) server.addService(loadService(name), methods);
  const health = new HealthImplementation(Object.fromEntries(['', ...names].map((name) => [name, 'SERVING'])));
  health.addToServer(server);
  const definitions = Object.assign({}, ...names.map((name) => loadPackage(packageOf(name))));
  new ReflectionService(definitions, { services: names }).addToServer(server);

  const port = await new Promise<number>((resolve, reject) => {
    server.bindAsync(formatAddress(wanted), serverCredentials(security), (error, bound) =>
      error ? reject(listenError(listen, error)) : resolve(bound),
    );
  });
  return {
    address: formatAddress({ ...wanted, port }),
    async stop(graceMs = 10_000) {
      for (const name of ['', ...names]) health.setStatus(name, 'NOT_SERVING');
      await new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, graceMs);
        server.tryShutdown(() => {
          clearTimeout(timer);
          resolve();
        });
      });
      server.forceShutdown();
    },
  };
}
