import { readdir } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { newId, SlicebaseError, SqlState } from '../../../packages/core/index.ts';
import { lockFolder } from '../../../packages/disk/index.ts';
import { advertisedAddress, checkExposure, peerCredentials, RemoteDatabase } from '../../../packages/rpc/index.ts';
import { defaultMemoryBytes, defaultThreads } from '../../../packages/threads/index.ts';
import { type Invocation, UsageError } from '../command.ts';
import type { ClusterFlags } from '../commands/cluster.ts';
import { textTable } from '../format/index.ts';
import { securityOf } from '../security-flags.ts';
import { LocalProcesses } from './local-processes.ts';
import { serveUntil } from './service-process.ts';

const START_MS = 120_000;
const ANY_PORT = '127.0.0.1:0';

/** Without the nodes that were there last time, some of the data would be missing. */
async function nodeCountFor(folder: string, asked: number): Promise<number> {
  const numbers = (await readdir(folder)).map((name) => Number(/^node-(\d+)$/.exec(name)?.[1] ?? 0));
  const count = Math.max(asked, ...numbers);
  if (count > asked) console.error(`${folder} holds ${count} nodes' data, so starting ${count}.`);
  return count;
}

async function untilJoined(database: RemoteDatabase, nodeIds: readonly string[], signal: AbortSignal): Promise<void> {
  for (const deadlineMs = performance.now() + START_MS; performance.now() < deadlineMs; ) {
    const status = await database.status({ signal }).catch(() => undefined);
    const present = new Set(status?.nodes.filter(({ state }) => state !== 'down').map(({ id }) => id));
    if (status?.leader && nodeIds.every((id) => present.has(id))) return;
    await sleep(100, undefined, { signal });
  }
  throw new SlicebaseError(SqlState.cannotConnectNow, 'the cluster did not form; its processes say why above');
}

export async function runCluster({ flags, signal }: Invocation<ClusterFlags>): Promise<void> {
  if ((flags.replicas ?? 0) > flags.nodes) throw new UsageError('--replicas cannot be more than --nodes');
  const given = securityOf(flags);
  // Every process is this one's child, so it can make up the secret that they share.
  const madeUpSecret = given.tokens?.length && given.clusterSecret === undefined ? newId() : undefined;
  const security = { ...given, clusterSecret: given.clusterSecret ?? madeUpSecret };
  for (const address of [flags.listen, flags.http, flags.pg]) checkExposure(address, 'clients', security);
  const folder = resolve(flags.data);
  const lock = await lockFolder(folder);
  const processes = new LocalProcesses();
  try {
    const nodeCount = await nodeCountFor(folder, flags.nodes);
    const redis = flags.redis ?? (await processes.startRedis(folder, security.clusterSecret));
    const shared = { ...flags, redis, clusterSecret: flags.clusterSecret ?? madeUpSecret, http: ANY_PORT };
    const threads = flags.threads ?? Math.ceil(defaultThreads() / nodeCount);
    const memory = flags.memory ?? Math.floor(defaultMemoryBytes() / nodeCount);
    const replicas = flags.replicas ?? (nodeCount === 1 ? 1 : undefined);
    // Heads are called on loopback, whatever else they listen on.
    const advertise = /^(0\.0\.0\.0|\[::\]):/.test(flags.listen) ? ANY_PORT : undefined;
    const [nodes, [head]] = await Promise.all([
      processes.start('node', nodeCount, (name) => ({
        ...shared,
        data: join(folder, name),
        listen: ANY_PORT,
        threads,
        memory,
      })),
      processes.start('head', flags.heads, (_, index) =>
        index === 0
          ? { ...shared, replicas, advertise, http: flags.http }
          : { ...shared, replicas, listen: ANY_PORT, pg: ANY_PORT },
      ),
      processes.start('worker', flags.workers, () => ({ ...shared, threads: undefined })),
    ]);
    const database = new RemoteDatabase([advertisedAddress(head.grpc, advertise)], peerCredentials(security));
    const nodeIds = nodes.map(({ id }) => id);
    await untilJoined(database, nodeIds, signal).finally(() => database.close());
    process.stderr.write(textTable(['process', 'pid', 'address', 'http'], processes.describe()));
    await serveUntil(signal, 'cluster', head);
  } finally {
    await processes.stop();
    await lock.release();
  }
}
