import { SlicebaseError, SqlState } from '../../core/index.ts';
import type { Office } from '../office.ts';
import { LEASE_MARGIN } from '../tuning.ts';
import type { Mirror } from './mirror.ts';
import { askEnough, describeFailures } from './quorum.ts';
import { blockingQuorum, type Voters } from './voters.ts';

/** The committed voters, the likeliest to answer first. */
type Electorate = () => Voters;

/** Proof from the nodes that no other head can have committed. It needs no Redis, and usually no waiting. */
export class ReadLease {
  /** When the last round that succeeded began. */
  provenAtMs: number;
  private untilMs = -Infinity;
  private current: Promise<void> | undefined;
  private following: Promise<void> | undefined;

  constructor(
    private readonly office: Office,
    private readonly mirror: Mirror,
    private readonly electorate: Electorate,
  ) {
    this.provenAtMs = office.env.clock.nowMs();
  }

  get isValid(): boolean {
    return this.office.env.clock.nowMs() < this.untilMs;
  }

  /** A round that begins after this call proves enough however long it takes, so a stall delays reads but fails none. */
  renew(): Promise<void> {
    if (this.current === undefined) {
      this.current = this.round().finally(() => {
        this.current = undefined;
      });
      return this.current;
    }
    const next = (): Promise<void> => {
      this.following = undefined;
      return this.renew();
    };
    this.following ??= this.current.then(next, next);
    return this.following;
  }

  private async round(): Promise<void> {
    const { office } = this;
    const voters = this.electorate();
    const { nodes, replicas } = voters;
    const startMs = office.env.clock.nowMs();
    const isShortAllowed = startMs < this.shortQuorumUntilMs();
    const needed = isShortAllowed ? blockingQuorum(voters) : replicas;
    const { answers, failures } = await askEnough(office.env, nodes, needed, (at) => office.order(at, 'grant', {}));
    office.signal.throwIfAborted();
    if (answers.length < blockingQuorum(voters)) {
      const message =
        `only ${answers.length} of ${nodes.length} index nodes answer${describeFailures(failures)}, and ` +
        `${blockingQuorum(voters)} must, to prove that an answer is current; bring the others back`;
      throw new SlicebaseError(SqlState.insufficientResources, message);
    }
    if (answers.length < needed) await this.mirror.hold();
    const untilMs = startMs + Math.min(...answers.map(({ leaseMs }) => leaseMs)) * LEASE_MARGIN;
    this.untilMs = answers.length < replicas ? Math.min(untilMs, this.shortQuorumUntilMs()) : untilMs;
    this.provenAtMs = startMs;
  }

  /** A rival may replace fewer than `replicas` nodes without them, but only a grace period after claiming the lead. */
  private shortQuorumUntilMs(): number {
    return this.mirror.heldAtMs + this.office.liveness.graceMs * LEASE_MARGIN;
  }
}
