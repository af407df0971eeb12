import type { Catalog } from '../../packages/catalog/index.ts';
import type { ClusterStatus, FileId, NodeAddress, NodeId, Transport } from '../../packages/core/index.ts';

/** The index nodes as a leading head sees them: one node in this process, or a cluster's members. */
export interface Fleet {
  readonly catalog: Catalog;
  readonly transport: Transport;
  readonly replicas: number;
  /** Undefined for a node that has left the ring. */
  address(node: NodeId): NodeAddress | undefined;
  /** Whether its heartbeats are arriving. Never waits. */
  isUp(node: NodeId): boolean;
  /**
   * Live nodes for a new file, in the ring's order of preference: the first `replicas`, then a few to fall back on.
   * Throws 53000 if there are fewer than `replicas`.
   */
  targets(key: string): readonly NodeAddress[];
  /** A read found this copy missing or corrupt. */
  reportDamage(node: NodeId, file: FileId): void;
  status(): Promise<ClusterStatus>;
  drain(node: string, signal?: AbortSignal): Promise<void>;
}
