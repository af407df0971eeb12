/**
 * An index node keeps immutable files and runs tasks on them. Tasks run in worker threads that share nothing, each with
 * its own buffer pool, so the main thread stays free for calls and heartbeats. A node knows nothing of tables.
 */
import type { ClusterNode, ClusterNodeOptions } from './cluster-node.ts';

export { IndexNode, type IndexNodeOptions } from './index-node.ts';

/** Starts an index node that serves gRPC and joins a cluster. Loaded on demand, since embedded mode needs neither. */
export async function startClusterNode(options: ClusterNodeOptions): Promise<ClusterNode> {
  return (await import('./cluster-node.ts')).openClusterNode(options);
}
