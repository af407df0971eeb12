import type { Member } from '../../catalog/index.ts';
import { asError, type NodeId, type SlicebaseError } from '../../core/index.ts';
import type { Office } from '../office.ts';
import type { Heartbeat } from '../protocol.ts';
import { complainer } from '../waiting.ts';

/**
 * Takes a member's heartbeat at its word, and calls back a stranger or a member at a new address. Such a heartbeat may
 * come long after its node was lost or drained, or give an address that leads nowhere, and would then make a member
 * that counts in every quorum and serves in none.
 */
export class Reception {
  private readonly calling = new Set<NodeId>();
  private readonly complain: (error: SlicebaseError) => void;

  constructor(private readonly office: Office) {
    this.complain = complainer(office.env.clock, office.env.log, 'admit a node at the address that it advertises');
  }

  /** Returns whether it is from a member, at the address that the catalog has. */
  hear(heartbeat: Heartbeat, members: ReadonlyMap<NodeId, Member>): boolean {
    const isKnown = members.get(heartbeat.id)?.address === heartbeat.address;
    if (isKnown || heartbeat.retired || heartbeat.stopping) this.office.liveness.hear(heartbeat);
    else void this.callBack(heartbeat);
    return isKnown;
  }

  private async callBack({ id, address }: Heartbeat): Promise<void> {
    const { env, leader, liveness, signal } = this.office;
    if (this.calling.has(id)) return;
    this.calling.add(id);
    try {
      const request = { node: id, cluster: leader.cluster };
      const { heartbeat } = await env.network.call(address, 'inspect', request, env.tuning.downMs);
      if (heartbeat.address === address) liveness.hear(heartbeat);
    } catch (error) {
      if (!signal.aborted) this.complain(asError(error));
    }
    this.calling.delete(id);
  }
}
