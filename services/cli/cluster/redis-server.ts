import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { asError, SlicebaseError, SqlState } from '../../../packages/core/index.ts';
import { Child } from './child.ts';

const PORT_ATTEMPTS = 5;

export interface RedisServerOptions {
  /** Its working folder. It saves nothing there unless told to, since the index nodes can refill it. */
  readonly folder: string;
  /** By default, any free one. */
  readonly port?: number;
  readonly password?: string;
  /** More lines of redis.conf. */
  readonly settings?: readonly string[];
}

export interface RedisServer {
  readonly child: Child;
  readonly port: number;
  readonly url: string;
}

/** A loopback port that was free a moment ago. */
async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** Starts the system's redis-server on loopback. */
export async function startRedisServer(options: RedisServerOptions): Promise<RedisServer> {
  const { folder, password, settings = [] } = options;
  for (let attempt = 1; ; attempt++) {
    const port = options.port ?? (await freePort());
    const lines = ['bind 127.0.0.1', `port ${port}`, 'save ""', `dir ${JSON.stringify(folder)}`, ...settings];
    if (password !== undefined) lines.push(`requirepass ${JSON.stringify(password)}`);
    const input = `${lines.join('\n')}\n`;
    const child = new Child({
      name: 'redis-server',
      command: 'redis-server',
      args: ['-'],
      input,
      ready: /Ready to accept/,
    });
    try {
      await child.ready;
      const login = password === undefined ? '' : `:${encodeURIComponent(password)}@`;
      return { child, port, url: `redis://${login}127.0.0.1:${port}` };
    } catch (error) {
      if (child.pid === undefined) {
        const message =
          'there is no redis-server here. Install Redis (apt install redis-server, brew install redis), or give --redis URL';
        throw new SlicebaseError(SqlState.undefinedFile, message);
      }
      if (attempt === PORT_ATTEMPTS || !asError(error).message.includes('Address already in use')) throw error;
    }
  }
}
