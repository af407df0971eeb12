import { asError, Semaphore, SlicebaseError, SqlState } from '../../core/index.ts';
import { compareTips } from '../epoch.ts';
import type { Office } from '../office.ts';
import type { Records } from '../protocol.ts';
import { Follower, type History } from './follower.ts';

/** The leader's dealings with Redis: its lease, the compare-and-set before each commit, and the catalog's copy. */
export class Mirror {
  /** When the last call that found this head still leading was sent. */
  heldAtMs = -Infinity;
  isReachable = true;
  private readonly turn = new Semaphore(1);
  private readonly follower: Follower;
  private committed: History | undefined;

  constructor(
    private readonly office: Office,
    private readonly leaseMs: () => number,
  ) {
    this.follower = new Follower((records) => this.send(records), office.env.tuning.compactBytes);
  }

  /** Redis is given only what has committed, so a head that finds a record there may serve it. Does not wait. */
  publish(committed: History): void {
    this.committed = committed;
    // A failure leaves Redis behind, and the next `hold` sees that.
    this.turn.run(() => this.follower.update(committed)).catch(() => undefined);
  }

  /** Throws 57P03 unless Redis has this epoch and the last commit. Puts back whichever of them it has lost. */
  async hold(renewsLease = true): Promise<void> {
    try {
      await this.turn.run(() => this.compareAndSet(renewsLease));
      this.isReachable = true;
    } catch (cause) {
      this.office.signal.throwIfAborted();
      this.isReachable = false;
      const message = `writes need Redis, which is not answering (${asError(cause).message}); nothing was changed`;
      throw new SlicebaseError(SqlState.cannotConnectNow, message, { cause });
    }
  }

  private async compareAndSet(renewsLease: boolean): Promise<void> {
    const { env, leader, signal } = this.office;
    signal.throwIfAborted();
    const sentAtMs = env.clock.nowMs();
    const { committed } = this;
    const { isHeld, tip } = await env.registry.hold(leader, renewsLease ? this.leaseMs() : 0);
    if (!isHeld) this.office.end('another head has claimed the lead');
    signal.throwIfAborted();
    this.heldAtMs = sentAtMs;
    if (committed === undefined || committed !== this.committed) return;
    if (compareTips(tip, committed.checkpoint.tip) === 0) return;
    env.log.warn({ version: committed.checkpoint.state.version }, 'Redis is empty or behind; rebuilding its catalog');
    this.follower.tip = null;
    await this.follower.update(committed);
  }

  private async send(records: Records): Promise<void> {
    const { env, leader } = this.office;
    if (await env.registry.publish(leader, records)) return;
    throw new SlicebaseError(SqlState.cannotConnectNow, 'its catalog changed while it was being written');
  }
}
