/**
 * The head takes a statement from text to rows: it admits it, binds and plans it against one catalog version, sends
 * tasks to the index nodes and merges what they answer. It writes in two phases. It is the same in embedded mode and
 * in a cluster, and knows the difference only through its `Fleet`, queue and parcels.
 */
import type { ClusterHeadOptions } from './cluster/cluster-head.ts';
import type { Ports } from './ports/index.ts';

export type { HeadLimits } from './admission.ts';
export type { Fleet } from './fleet.ts';
export { Head, type HeadOptions } from './head.ts';
export * from './ports/index.ts';

/** Starts one of a cluster's heads. Loaded on demand, since embedded mode needs no Redis. */
export async function startClusterHead(options: ClusterHeadOptions): Promise<Ports> {
  return (await import('./cluster/cluster-head.ts')).openClusterHead(options);
}
