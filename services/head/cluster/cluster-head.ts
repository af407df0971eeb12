import { setTimeout as sleep } from 'node:timers/promises';
import {
  Candidate,
  type Copier,
  type Heartbeat,
  leaderService,
  realEnvironment,
  type Tuning,
  type Welcome,
} from '../../../packages/coordination/index.ts';
import { LIMITS } from '../../../packages/core/index.ts';
import { connectRedis, describeRedisUrl, NodeParcels, openRedisQueue } from '../../../packages/jobs/index.ts';
import { advertisedAddress, GrpcTransport, peerCredentials, RemoteDatabase } from '../../../packages/rpc/index.ts';
import { limitPatternTime } from '../../../packages/scalar/index.ts';
import type { HeadLimits } from '../admission.ts';
import { Head } from '../head.ts';
import { type PortOptions, type Ports, serveDatabase } from '../ports/index.ts';
import { Calls } from './calls.ts';
import { reportCluster } from './cluster-metrics.ts';
import { routedDatabase } from './routed-database.ts';
import { Router } from './router.ts';

/** How long a head that is told to stop goes on leading, for the sake of the calls that were under way. */
const FINISH_MS = 15_000;

export interface ClusterHeadOptions extends Omit<PortOptions, 'ready' | 'services'> {
  readonly redisUrl: string;
  readonly advertise?: string;
  readonly replicas?: number;
  readonly acceptsDataLoss?: boolean;
  readonly tuning?: Partial<Tuning>;
  readonly limits?: Partial<HeadLimits>;
}

/** A head that leads the cluster or passes calls to the one that does. If this fails, the process is expected to end. */
export async function openClusterHead(options: ClusterHeadOptions): Promise<Ports> {
  const { redisUrl, security, telemetry, tuning, limits, replicas, acceptsDataLoss } = options;
  limitPatternTime(LIMITS.headPatternMs);
  const credentials = peerCredentials(security);
  const redisPlace = describeRedisUrl(redisUrl);
  const redis = await connectRedis(redisUrl);
  const env = realEnvironment({ redis, redisPlace, credentials, tuning, log: telemetry.log });
  const transport = new GrpcTransport(credentials);
  const queue = await openRedisQueue(redisUrl, telemetry);
  const parcels = new NodeParcels(transport);

  const copy: Copier = (order, signal) => queue.run('copy', order, signal);
  const candidate = new Candidate({ ...env, copy, replicas, acceptsDataLoss, onChange: () => router.update() });
  const router: Router = new Router(candidate, {
    local: (term) => new Head({ fleet: Object.assign(term, { transport }), queue, parcels, telemetry, limits }),
    remote: (address) => new RemoteDatabase([address], { ...credentials, failoverMs: 0 }),
  });
  const hear = (heartbeat: Heartbeat): Welcome => {
    // A node that counts as up must be reachable at once, since a rolling restart now stops the next.
    for (const connections of [transport, env.network]) connections.revive(heartbeat.address);
    return candidate.hear(heartbeat);
  };
  reportCluster(telemetry, candidate, () => redis.status === 'ready');
  const calls = new Calls(router);
  let isStopping = false;
  const ports = await serveDatabase(routedDatabase(calls, candidate), {
    ...options,
    services: [leaderService(hear)],
    ready: () => !isStopping && candidate.knowsLeader,
  });
  candidate.start(advertisedAddress(ports.grpc, options.advertise));

  const stop = async (): Promise<void> => {
    isStopping = true;
    const underWay = [...calls.running];
    const deadlineMs = performance.now() + FINISH_MS;
    while (underWay.some((call) => calls.running.has(call)) && performance.now() < deadlineMs) await sleep(50);
    await Promise.all([candidate.stop(), ports.stop(2000)]);
    await router.close();
    await queue.close();
    transport.close();
    env.close();
  };
  return { ...ports, stop };
}
