import { EMPTY_CATALOG } from '../../catalog/index.ts';
import type { ClusterStatus, NodeStatus } from '../../core/index.ts';
import type { Canvass } from './canvass.ts';

/** The cluster as the last failed run for leader found it. */
export function leaderlessStatus(canvass: Canvass | undefined, defaultReplicas: number): ClusterStatus {
  const { state = EMPTY_CATALOG, replicas = defaultReplicas } = canvass?.best?.checkpoint ?? {};
  const heard = new Map([...(canvass?.answers ?? [])].map(([id, { heartbeat }]) => [id, heartbeat]));
  const files = [...state.files.values()];
  const liveCounts = files.map(({ nodes }) => nodes.filter((node) => heard.has(node)).length);
  const known = new Map<string, Pick<NodeStatus, 'id' | 'address' | 'zone'>>([...state.members, ...heard]);
  const nodes = [...known.values()].map(({ id, address, zone }): NodeStatus => {
    const held = files.filter((file) => file.nodes.includes(id));
    const sizeBytes = held.reduce((sum, file) => sum + file.sizeBytes, 0);
    return { id, address, zone, state: heard.has(id) ? 'up' : 'down', packs: held.length, sizeBytes };
  });
  return {
    mode: 'cluster',
    healthy: false,
    replicas,
    version: state.version,
    leader: '',
    underReplicated: liveCounts.filter((count) => count < replicas).length,
    unavailable: liveCounts.filter((count) => count === 0).length,
    misplaced: 0,
    nodes,
    moves: [],
    recentMoves: [],
  };
}
