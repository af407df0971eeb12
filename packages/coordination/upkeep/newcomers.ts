import { asError, type NodeId, type SlicebaseError } from '../../core/index.ts';
import type { Office } from '../office.ts';
import type { Heartbeat } from '../protocol.ts';
import { complainer } from '../waiting.ts';

/**
 * Calls back the nodes that ask to join. A heartbeat alone proves too little: it may arrive long after its node was
 * lost or drained, or give an address that leads nowhere. Such a member would count in every quorum and serve in none.
 */
export class Newcomers {
  private readonly calling = new Set<NodeId>();
  /** When the last call that each answered was made. */
  private readonly calledAtMs = new Map<NodeId, number>();
  private readonly complain: (error: SlicebaseError) => void;

  constructor(private readonly office: Office) {
    this.complain = complainer(office.env.clock, office.env.log, 'admit a node at the address that it advertises');
  }

  /** Never rejects. */
  async callBack({ id, address }: Heartbeat): Promise<void> {
    const { env, leader, signal } = this.office;
    if (this.calling.has(id)) return;
    this.calling.add(id);
    const startMs = env.clock.nowMs();
    try {
      const request = { node: id, cluster: leader.cluster };
      const { heartbeat } = await env.network.call(address, 'inspect', request, env.tuning.downMs);
      if (!heartbeat.retired && !heartbeat.stopping) this.calledAtMs.set(id, startMs);
    } catch (error) {
      if (!signal.aborted) this.complain(asError(error));
    }
    this.calling.delete(id);
  }

  /** Those that have lately answered. */
  answering(): ReadonlySet<NodeId> {
    const { clock, tuning } = this.office.env;
    for (const [id, atMs] of this.calledAtMs) if (clock.nowMs() - atMs >= tuning.downMs) this.calledAtMs.delete(id);
    return new Set(this.calledAtMs.keys());
  }
}
