import { Redis, type RedisOptions } from 'ioredis';
import { parseRedisUrl } from './url.ts';

const retryStrategy = (attempt: number): number => Math.min(attempt * 50, 500);

export function openConnection(url: string, options: RedisOptions = {}): Redis {
  const redis = new Redis({
    ...parseRedisUrl(url),
    retryStrategy,
    sentinelRetryStrategy: retryStrategy,
    connectTimeout: 5000,
    commandTimeout: 5000,
    maxRetriesPerRequest: 0,
    // A command that was cut off may have run, and must not run again long after its caller gave up.
    autoResendUnfulfilledCommands: false,
    // After a Sentinel failover the old master refuses writes; reconnecting finds the new one.
    reconnectOnError: (error) => error.message.startsWith('READONLY'),
    ...options,
  });
  // Failures reach whoever sent a command. Without a listener ioredis would also print each one.
  redis.on('error', () => undefined);
  return redis;
}
