import { once } from 'node:events';
import type { AddressInfo, Server, Socket } from 'node:net';
import { formatAddress, listenError, parseAddress } from './address.ts';

export interface Listener {
  /** With the port that was picked. */
  readonly address: string;
  /** Takes no new connections, and cuts those still open after `graceMs`. */
  close(graceMs: number): Promise<void>;
}

/** Opens a port for the protocols beside gRPC. */
export async function listenOn(server: Server, address: string): Promise<Listener> {
  const { host, port } = parseAddress(address);
  const sockets = new Set<Socket>();
  server.on('connection', (socket) => {
    sockets.add(socket);
    socket.once('close', () => sockets.delete(socket));
  });
  await once(server.listen(port, host), 'listening').catch((error: Error) => {
    throw listenError(address, error);
  });
  // Such as running out of file descriptors, which costs that one connection.
  server.on('error', () => {});
  return {
    address: formatAddress({ host, port: (server.address() as AddressInfo).port }),
    async close(graceMs) {
      const timer = setTimeout(() => {
        for (const socket of sockets) socket.destroy();
      }, graceMs);
      await new Promise((resolve) => server.close(resolve));
      clearTimeout(timer);
    },
  };
}
