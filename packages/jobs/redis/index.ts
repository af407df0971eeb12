// BullMQ and ioredis load on first use, so embedded mode never pays for them.
import type { Redis, RedisOptions } from 'ioredis';
import type { Telemetry } from '../../telemetry/index.ts';
import type { JobHandlers } from '../job-kinds.ts';
import type { JobQueue } from '../queue.ts';
import type { Consumer } from './consumer.ts';

export { describeRedisUrl, parseRedisUrl } from './url.ts';
export type { Consumer };

/** A connection that reconnects for ever, and whose commands fail rather than wait while it is down. */
export async function connectRedis(url: string, options: RedisOptions = {}): Promise<Redis> {
  const { openConnection } = await import('./connection.ts');
  return openConnection(url, options);
}

export async function openRedisQueue(url: string, telemetry: Telemetry): Promise<JobQueue> {
  const { RedisQueue } = await import('./producer.ts');
  return new RedisQueue(url, telemetry);
}

/** Takes jobs from the queue until closed. */
export async function serveRedisQueue(
  url: string,
  handlers: JobHandlers,
  telemetry: Telemetry,
  concurrency = 4,
): Promise<Consumer> {
  const { Consumer } = await import('./consumer.ts');
  return new Consumer(url, handlers, telemetry, concurrency);
}
