import { onTestFinished } from 'vitest';
import type { Database } from '../../core/index.ts';
import { databaseService } from '../api/database-service.ts';
import { RemoteDatabase, type RemoteOptions } from '../api/remote-database.ts';
import type { Security } from '../security.ts';
import { type RpcServer, startRpcServer } from '../server.ts';

/** A real gRPC server over the few methods that a test scripts. It stops when the test ends. */
export async function serveFake(methods: Partial<Database>, security: Security = {}, listen = '0'): Promise<RpcServer> {
  const server = await startRpcServer({ listen, security, services: [databaseService(methods as Database)] });
  onTestFinished(() => server.stop(0));
  return server;
}

export function remote(servers: readonly { address: string }[], options?: RemoteOptions): RemoteDatabase {
  const database = new RemoteDatabase(
    servers.map(({ address }) => address),
    options,
  );
  onTestFinished(() => database.close());
  return database;
}

export async function toArray<T>(items: AsyncIterable<T>): Promise<T[]> {
  const all: T[] = [];
  for await (const item of items) all.push(item);
  return all;
}
