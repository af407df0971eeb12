import { randomInt } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer } from 'node:net';

/** Below every system's range for port 0 and for outgoing connections. */
const [FIRST_PORT, END_PORT] = [20_000, 30_000];
const ATTEMPTS = 100;

/**
 * A loopback port for a server that will be stopped and started again. One that the system picked could go to a
 * parallel test in between. This process holds the same UDP port until it ends, which keeps the other tests off it.
 */
export async function reservePort(): Promise<number> {
  for (let attempt = 1; ; attempt++) {
    const port = randomInt(FIRST_PORT, END_PORT);
    const token = createSocket('udp4').unref();
    try {
      await once(token.bind(port, '127.0.0.1'), 'listening');
      const server = createServer().listen(port, '127.0.0.1');
      await once(server, 'listening');
      await once(server.close(), 'close');
      return port;
    } catch (error) {
      token.close();
      if (attempt === ATTEMPTS) throw error;
    }
  }
}
