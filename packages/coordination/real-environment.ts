import type { Redis } from 'ioredis';
import { newId, systemClock } from '../core/index.ts';
import type { Credentials } from '../rpc/index.ts';
import type { Logger } from '../telemetry/index.ts';
import { GrpcNetwork } from './grpc/control-rpc.ts';
import { RedisRegistry } from './redis/redis-registry.ts';
import type { Environment } from './seams.ts';
import { DEFAULT_TUNING, type Tuning } from './tuning.ts';

export interface Connections {
  readonly redis: Redis;
  /** Where Redis is, without its password. */
  readonly redisPlace: string;
  readonly credentials: Credentials;
  readonly log: Logger;
  readonly tuning?: Partial<Tuning>;
}

/** The system's clock, gRPC and Redis. Closing it closes the Redis connection too. */
export function realEnvironment(connections: Connections): Environment & { network: GrpcNetwork; close(): void } {
  const { redis, redisPlace, credentials, log, tuning } = connections;
  const network = new GrpcNetwork(credentials);
  const close = (): void => {
    network.close();
    redis.disconnect();
  };
  const registry = new RedisRegistry(redis, redisPlace);
  return { clock: systemClock, network, registry, tuning: { ...DEFAULT_TUNING, ...tuning }, log, newId, close };
}
