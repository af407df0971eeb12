import type { ClusterStatus, NodeId, NodeStatus } from '../../core/index.ts';
import type { Estate } from './estate.ts';
import type { Mover } from './mover.ts';

function nodeStatus({ office, catalog, placement }: Estate, id: NodeId): NodeStatus {
  const { liveness } = office;
  const { members } = catalog.state;
  const member = members.get(id);
  const { address = '', zone = '' } = liveness.last(id) ?? member ?? {};
  const files = placement.listed().get(id) ?? [];
  const sizeBytes = files.reduce((sum, file) => sum + file.sizeBytes, 0);
  const ifMember = !liveness.isUp(id) ? 'down' : member?.draining ? 'draining' : 'up';
  const state = !member || liveness.isGone(member, members) ? 'gone' : ifMember;
  return { id, address, zone, state, packs: files.length, sizeBytes };
}

export function statusOf(estate: Estate, mover: Mover, canCommit: boolean): ClusterStatus {
  const { office, commits, catalog, placement, holdings } = estate;
  const { replicas } = commits.voters;
  const { files, members, version } = catalog.state;
  const counts = { underReplicated: 0, unavailable: 0, misplaced: 0 };
  for (const file of files.values()) {
    const liveCount = holdings.liveCopies(file).length;
    const wanted = placement.wanted(file.key, replicas);
    if (liveCount < replicas) counts.underReplicated++;
    if (liveCount === 0) counts.unavailable++;
    if (wanted.length !== file.nodes.length || wanted.some((node) => !file.nodes.includes(node))) counts.misplaced++;
  }
  // A node that is up but not a member is about to join, unless it has been drained.
  const left = office.liveness.all().filter(({ id, retired }) => retired || !office.liveness.isUp(id));
  const ids = new Set([...members.keys(), ...left.map(({ id }) => id), ...placement.listed().keys()]);
  const nodes = [...ids].map((id) => nodeStatus(estate, id));
  const canWrite = canCommit && nodes.filter(({ state }) => state === 'up').length >= replicas;
  const healthy = canWrite && counts.underReplicated === 0;
  const { moves, recentMoves } = mover;
  const leader = office.leader.address;
  return { mode: 'cluster', healthy, replicas, version, leader, ...counts, nodes, moves, recentMoves };
}
