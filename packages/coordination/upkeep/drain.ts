import { type NodeId, type Semaphore, SlicebaseError, SqlState } from '../../core/index.ts';
import { sleep } from '../waiting.ts';
import type { Estate } from './estate.ts';

function findNode({ office, catalog }: Estate, name: string): NodeId {
  const known = [...catalog.state.members.values(), ...office.liveness.all()];
  const named = known.filter(({ id, address }) => id === name || address === name);
  // After a wipe two nodes have had the address, and the live one is meant.
  const node = named.find(({ id }) => office.liveness.isUp(id)) ?? named.at(0);
  if (node) return node.id;
  throw new SlicebaseError(SqlState.undefinedObject, `there is no node "${name}"; give an id or address from status`);
}

async function takeOffRing({ office, commits, catalog }: Estate, node: NodeId): Promise<void> {
  const { members } = catalog.state;
  const member = members.get(node);
  if (!member || member.draining) return;
  const { replicas } = commits.voters;
  const staying = [...members.values()].filter(({ id, draining }) => id !== node && !draining);
  const upCount = staying.filter(({ id }) => office.liveness.isUp(id)).length;
  if (upCount < replicas) {
    const message = `${replicas} replicas need as many index nodes, and this drain would leave ${upCount}; add a node first`;
    throw new SlicebaseError(SqlState.insufficientResources, message);
  }
  await catalog.commit([{ kind: 'set-member', member: { ...member, draining: true } }]);
  office.env.log.info({ node }, 'draining a node');
}

/** Waits while the reconciliation empties and retires the node. Aborting stops the wait, not the drain. */
export async function drain(estate: Estate, membersTurn: Semaphore, name: string, signal?: AbortSignal): Promise<void> {
  const { office, commits, catalog, placement } = estate;
  const { liveness, env } = office;
  const node = findNode(estate, name);
  const isJoining = (): boolean => liveness.isUp(node) && !liveness.last(node)?.retired;
  // Until the commit after its removal, a new leader might still have to hear from it.
  while (catalog.state.members.has(node) || isJoining() || placement.listed().has(node) || commits.owesCommit) {
    await membersTurn.run(() => takeOffRing(estate, node));
    await sleep(env.clock, env.tuning.tickMs);
    signal?.throwIfAborted();
    office.signal.throwIfAborted();
  }
}
