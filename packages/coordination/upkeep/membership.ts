import type { Change, Member } from '../../catalog/index.ts';
import type { NodeId } from '../../core/index.ts';
import type { Liveness } from './liveness.ts';

/** The changes that bring the members into line with what the leader hears. Empty unless they can be committed. */
export function planMembership(members: ReadonlyMap<NodeId, Member>, liveness: Liveness, replicas: number): Change[] {
  const changes: Change[] = [];
  const leaving = [...members.values()].filter((member) => liveness.isGone(member, members));
  const staying = [...members.values()].filter((member) => !leaving.includes(member));
  const takenAddresses = new Set(staying.map((member) => liveness.addressOf(member)));
  let upCount = 0;
  for (const { id, address, zone, retired } of liveness.all()) {
    const member = members.get(id);
    if (!liveness.isUp(id) || (retired && !member)) continue;
    // A stranger joins in the commit that removes its predecessor. Once a member, it would no longer show that one gone.
    if (!member && (takenAddresses.has(address) || liveness.occupantOf(address) !== id)) continue;
    upCount++;
    if (member?.address === address && member.zone === zone) continue;
    changes.push({ kind: 'set-member', member: { id, address, zone, draining: member?.draining ?? false } });
  }
  if (upCount < replicas) return [];

  const retired = [...members.values()].filter(({ id }) => liveness.isUp(id) && liveness.last(id)?.retired);
  // A drained node goes on voting until the others are enough without it.
  if (retired.length > 0 && [...members.keys()].filter((id) => liveness.isUp(id)).length - retired.length >= replicas) {
    leaving.push(...retired);
  }
  return [...changes, ...leaving.map(({ id }): Change => ({ kind: 'remove-member', node: id }))];
}
