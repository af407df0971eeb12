import { EMPTY_CATALOG, type Member } from '../../catalog/index.ts';
import { type NodeId, SlicebaseError, SqlState } from '../../core/index.ts';
import type { Inheritance } from '../commit/replicated-log.ts';
import { NO_EPOCH } from '../epoch.ts';
import type { Heartbeat } from '../protocol.ts';

export const DEFAULT_REPLICAS = 2;

function membersOf(nodes: readonly Heartbeat[], replicas: number): Map<NodeId, Member> {
  const usable = nodes.filter(({ retired, stopping }) => !retired && !stopping);
  if (usable.length < replicas) {
    throw new SlicebaseError(
      SqlState.insufficientResources,
      `the cluster needs ${replicas} index nodes for its ${replicas} replicas, and has ${usable.length}; ` +
        'start more, or give the head a lower --replicas',
    );
  }
  return new Map(usable.map(({ id, address, zone }) => [id, { id, address, zone, draining: false }]));
}

/** The empty catalog of a new cluster. */
export function found(cluster: string, nodes: readonly Heartbeat[], replicas: number): Inheritance {
  const state = { ...EMPTY_CATALOG, members: membersOf(nodes, replicas) };
  const tip = { epoch: NO_EPOCH, sequence: 0 };
  return { checkpoint: { cluster, tip, state, replicas, formers: [] }, isCommitted: true };
}

/** The newest catalog that could be found, with whichever nodes answer as its members. Later commits may be lost. */
export function salvage({ checkpoint }: Inheritance, nodes: readonly Heartbeat[], replicas: number): Inheritance {
  const state = { ...checkpoint.state, members: membersOf(nodes, replicas) };
  return { checkpoint: { ...checkpoint, state, replicas, formers: [] }, isCommitted: false };
}

/** The cluster that most of the nodes belong to, if any belongs to one. */
export function commonCluster(nodes: readonly Heartbeat[]): string | undefined {
  const counts = new Map<string, number>();
  for (const { cluster } of nodes) if (cluster !== '') counts.set(cluster, (counts.get(cluster) ?? 0) + 1);
  const [first, second] = [...counts].sort(([, a], [, b]) => b - a);
  if (second === undefined || second[1] < first[1]) return first?.[0];
  const message = `nodes of two clusters, ${first[0]} and ${second[0]}, share this Redis; give each cluster its own`;
  throw new SlicebaseError(SqlState.cannotConnectNow, message);
}
