import { asError, type NodeAddress, Scope, SlicebaseError, SqlState } from '../core/index.ts';
import type { Leader, Order, OrderBody, Reply, Request } from './protocol.ts';
import type { Environment } from './seams.ts';
import { Liveness } from './upkeep/liveness.ts';

/** One head's hold on one epoch, from its claim in Redis until it resigns or learns of a higher one. */
export class Office {
  readonly liveness: Liveness;
  private readonly ending = new Scope();
  /** Aborts, with 57P03, when it ends. */
  readonly signal = this.ending.signal;

  constructor(
    readonly env: Environment,
    readonly leader: Leader,
  ) {
    this.liveness = new Liveness(env);
  }

  async order<M extends Order>(
    at: NodeAddress,
    method: M,
    body: OrderBody<M>,
    timeoutMs = this.env.tuning.callMs,
  ): Promise<Reply<M>> {
    this.signal.throwIfAborted();
    const request = { ...body, node: at.id, leader: this.leader } as unknown as Request<M>;
    try {
      return await this.env.network.call(this.liveness.addressOf(at), method, request, timeoutMs);
    } catch (thrown) {
      const error = asError(thrown);
      if (error.code === SqlState.notInPrerequisiteState) this.end(error.message);
      throw error;
    }
  }

  end(reason: string): void {
    if (this.signal.aborted) return;
    this.env.log.info({ epoch: this.leader.epoch.number, reason }, 'no longer leading');
    this.ending.abort(new SlicebaseError(SqlState.cannotConnectNow, `this head no longer leads: ${reason}; try again`));
  }
}
