import type { NodeAddress, NodeId } from '../../core/index.ts';
import type { Office } from '../office.ts';
import type { Records } from '../protocol.ts';
import { Follower, type History } from './follower.ts';
import type { Voters } from './voters.ts';

interface Keeper {
  readonly follower: Follower;
  readonly incarnation: string | undefined;
}

/** The nodes' ledgers. Commits go to the same few nodes while those are well, so each costs only its own size. */
export class Keepers {
  private readonly keepers = new Map<NodeId, Keeper>();
  private readonly failedAtMs = new Map<NodeId, number>();

  constructor(private readonly office: Office) {}

  /** The voters, best first: those that are well, in distinct zones if possible; then those that failed lately. */
  ranked({ nodes }: Voters): NodeAddress[] {
    const { liveness } = this.office;
    const zones = new Set<string | undefined>();
    const ranks: NodeAddress[][] = [[], [], [], []];
    for (const node of nodes) {
      const zone = liveness.last(node.id)?.zone;
      const rank = !liveness.isUp(node.id) ? 3 : this.hasJustFailed(node.id) ? 2 : zones.has(zone) ? 1 : 0;
      if (rank === 0) zones.add(zone);
      ranks[rank].push(node);
    }
    return ranks.flat();
  }

  send(node: NodeAddress, history: History): Promise<void> {
    return this.followerAt(node).update(history);
  }

  /** Keeps the last commit on enough live nodes as they come and go, and replaces damaged ledgers. Does not wait. */
  spread(committed: History, voters: Voters): void {
    const { liveness } = this.office;
    const ranked = this.ranked(voters);
    for (const [rank, node] of ranked.entries()) {
      const isForgetful = liveness.last(node.id)?.forgetful === true;
      if ((rank > voters.replicas && !isForgetful) || !liveness.isUp(node.id) || this.hasJustFailed(node.id)) continue;
      const follower = this.followerAt(node);
      if (!follower.isIdle) continue;
      if (isForgetful) follower.tip = null;
      follower.update(committed).catch(() => undefined);
    }
    for (const id of this.keepers.keys()) if (!liveness.isUp(id)) this.keepers.delete(id);
    for (const id of this.failedAtMs.keys()) if (!this.hasJustFailed(id)) this.failedAtMs.delete(id);
  }

  private hasJustFailed(node: NodeId): boolean {
    const { clock, tuning } = this.office.env;
    const failedAtMs = this.failedAtMs.get(node);
    return failedAtMs !== undefined && clock.nowMs() - failedAtMs < tuning.backoffMs;
  }

  /** A node that has restarted takes only a snapshot. */
  private followerAt(node: NodeAddress): Follower {
    const incarnation = this.office.liveness.last(node.id)?.incarnation;
    const known = this.keepers.get(node.id);
    if (known && known.incarnation === incarnation) return known.follower;
    const follower = new Follower((records) => this.accept(node, records), this.office.env.tuning.compactBytes);
    this.keepers.set(node.id, { follower, incarnation });
    return follower;
  }

  private async accept(node: NodeAddress, records: Records): Promise<void> {
    const { clock, tuning } = this.office.env;
    try {
      await this.office.order(node, 'accept', { records }, tuning.callMs * 2);
    } catch (error) {
      this.failedAtMs.set(node.id, clock.nowMs());
      throw error;
    }
  }
}
