import { createServer, type Socket } from 'node:net';
import { createSecureContext } from 'node:tls';
import { asError, type Database, LIMITS, SlicebaseError, SqlState } from '../core/index.ts';
import { checkExposure, listenOn, type Security } from '../rpc/index.ts';
import type { Logger } from '../telemetry/index.ts';
import { Connection } from './connection.ts';
import { handshake } from './handshake.ts';
import { Line } from './line.ts';

const HANDSHAKE_MS = 20_000;
const KEEPALIVE_MS = 60_000;

export interface PgServerOptions {
  /** `HOST:PORT`. Port 0 picks a free one. */
  readonly listen: string;
  readonly security: Security;
  readonly log: Logger;
}

export interface PgServer {
  readonly address: string;
  /** Closes idle connections at once, and the others when they have been answered or `graceMs` has passed. */
  stop(graceMs?: number): Promise<void>;
}

export async function startPgServer(database: Database, { listen, security, log }: PgServerOptions): Promise<PgServer> {
  checkExposure(listen, 'clients', security);
  const tls = security.tls && createSecureContext({ cert: security.tls.cert, key: security.tls.key });
  /** By cancel key. */
  const connections = new Map<string, Connection>();

  async function converse(line: Line): Promise<void> {
    const timer = setTimeout(() => line.socket.destroy(), HANDSHAKE_MS);
    const opening = await handshake(line, security, tls).finally(() => clearTimeout(timer));
    if (opening?.kind === 'cancel') connections.get(opening.key)?.cancel();
    if (opening?.kind !== 'session') return;
    if (connections.size >= LIMITS.connections) {
      throw new SlicebaseError(SqlState.busy, `too many connections: the limit is ${LIMITS.connections}`);
    }
    const connection = new Connection(line, database, opening.role, log);
    const key = connection.key.toString('hex');
    connections.set(key, connection);
    if (!server.listening) connection.drain();
    await connection.serve(opening.parameters).finally(() => connections.delete(key));
  }

  const server = createServer(
    { noDelay: true, keepAlive: true, keepAliveInitialDelay: KEEPALIVE_MS },
    (socket: Socket) => {
      // A socket closes after an error, and closing is what is acted on.
      const line = new Line(socket.on('error', () => {}));
      converse(line).then(
        () => line.hangUp(),
        (thrown: unknown) => line.hangUp(asError(thrown)),
      );
    },
  );
  // With room for cancel requests, and for telling those past the limit so.
  server.maxConnections = 2 * LIMITS.connections;
  const { address, close } = await listenOn(server, listen);
  return {
    address,
    stop(graceMs = 10_000) {
      for (const connection of connections.values()) connection.drain();
      return close(graceMs);
    },
  };
}
