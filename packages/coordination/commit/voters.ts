import type { CatalogState } from '../../catalog/index.ts';
import type { NodeAddress } from '../../core/index.ts';

/** The nodes that hold commit records: any `replicas` of them make a commit. */
export interface Voters {
  readonly nodes: readonly NodeAddress[];
  readonly replicas: number;
}

export function votersOf(state: CatalogState, replicas: number): Voters {
  return { nodes: [...state.members.values()].map(({ id, address }) => ({ id, address })), replicas };
}

function sharedCount(a: Voters, b: Voters): number {
  const ids = new Set(a.nodes.map(({ id }) => id));
  return b.nodes.filter(({ id }) => ids.has(id)).length;
}

export function areSameVoters(a: Voters, b: Voters): boolean {
  return a.replicas === b.replicas && a.nodes.length === b.nodes.length && sharedCount(a, b) === a.nodes.length;
}

/** This many include a holder of every commit. */
export function recoveryQuorum({ nodes, replicas }: Voters): number {
  return nodes.length - replicas + 1;
}

/** This many can stop a rival: they leave it too few to recover from, or too few to commit on. */
export function blockingQuorum(voters: Voters): number {
  return Math.min(voters.replicas, recoveryQuorum(voters));
}

/**
 * How many of the former voters must hold a commit that changes the voters. It is `replicas`, unless so many are being
 * replaced that fewer remain, as when one node of two is lost. See "Replacing a node" in docs/cluster.md.
 */
export function handoverQuorum(former: Voters, next: Voters): number {
  return Math.min(former.replicas, Math.max(sharedCount(former, next), blockingQuorum(former)));
}
