import { DEFAULT_TUNING } from '../../../packages/coordination/index.ts';
import { NodeParcels, serveRedisQueue } from '../../../packages/jobs/index.ts';
import { checkExposure, GrpcTransport, peerCredentials } from '../../../packages/rpc/index.ts';
import { startTelemetry } from '../../../packages/telemetry/index.ts';
import { defaultThreads } from '../../../packages/threads/index.ts';
import { consoleRoutes } from '../../console/index.ts';
import { serveProbes, startClusterHead } from '../../head/index.ts';
import { startClusterNode } from '../../index-node/index.ts';
import { JobWorker } from '../../worker/index.ts';
import type { Invocation } from '../command.ts';
import type { HeadFlags, NodeFlags, WorkerFlags } from '../commands/services.ts';
import { securityOf } from '../security-flags.ts';
import { limitsOf } from '../server-flags.ts';
import { serveUntil } from './service-process.ts';

/** Beyond its threads, for jobs that only wait on the nodes. */
const WAITING_JOBS = 8;

export async function runHead({ flags, signal }: Invocation<HeadFlags>): Promise<void> {
  const { listen, http, pg, advertise, replicas } = flags;
  const security = securityOf(flags);
  const telemetry = await startTelemetry({ service: 'head', level: flags.logLevel });
  const tuning = {
    graceMs: flags.grace * 1000,
    downMs: flags.downAfter * 1000,
    leaderLeaseMs: flags.lease * 1000,
    scrubMs: flags.scrub * 1000,
    copyBytesPerSecond: flags.copyRate ?? DEFAULT_TUNING.copyBytesPerSecond,
  };
  const ports = await startClusterHead({
    ...{ listen, http, pg, advertise, replicas, security, telemetry, tuning },
    redisUrl: flags.redis,
    acceptsDataLoss: flags.acceptDataLoss,
    limits: limitsOf(flags),
    routes: consoleRoutes(flags),
  });
  await serveUntil(signal, 'head', { grpc: ports.grpc, http: ports.http, pg: ports.pg });
  telemetry.log.info({}, 'stopping');
  await ports.stop();
}

export async function runNode({ flags, signal }: Invocation<NodeFlags>): Promise<void> {
  const { listen, http, advertise, threads, zone = '' } = flags;
  const security = securityOf(flags);
  // Before the folder is made or the cluster hears of the node.
  checkExposure(listen, 'peers', security);
  const telemetry = await startTelemetry({ service: 'node', level: flags.logLevel });
  let ready = (): boolean => false;
  const probes = await serveProbes({ http, security, telemetry, ready: () => ready() });
  const node = await startClusterNode({
    ...{ listen, advertise, threads, zone, security, telemetry },
    redisUrl: flags.redis,
    folder: flags.data,
    memoryBytes: flags.memory,
  });
  ready = node.isReady;
  await serveUntil(signal, 'node', { id: node.id, grpc: node.address, http: probes.address });
  telemetry.log.info({}, 'stopping');
  await node.stop();
  await probes.stop(0);
}

export async function runWorker({ flags, signal }: Invocation<WorkerFlags>): Promise<void> {
  const { http, threads = defaultThreads() } = flags;
  const security = securityOf(flags);
  const telemetry = await startTelemetry({ service: 'worker', level: flags.logLevel });
  let ready = (): boolean => false;
  const probes = await serveProbes({ http, security, telemetry, ready: () => ready() });
  const transport = new GrpcTransport(peerCredentials(security));
  const worker = new JobWorker({ transport, parcels: new NodeParcels(transport), telemetry, threads });
  const consumer = await serveRedisQueue(flags.redis, worker, telemetry, threads + WAITING_JOBS);
  ready = () => consumer.connected && !signal.aborted;
  await serveUntil(signal, 'worker', { http: probes.address });
  telemetry.log.info({}, 'stopping');
  await consumer.close();
  await worker.close();
  transport.close();
  await probes.stop(0);
}
