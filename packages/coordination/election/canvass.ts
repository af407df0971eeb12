import { asError, type NodeAddress, type NodeId, SlicebaseError, SqlState } from '../../core/index.ts';
import { replay } from '../commit/checkpoint.ts';
import { describeFailures } from '../commit/quorum.ts';
import type { Inheritance } from '../commit/replicated-log.ts';
import { recoveryQuorum, type Voters, votersOf } from '../commit/voters.ts';
import { compareTips } from '../epoch.ts';
import type { Standing } from '../protocol.ts';
import type { Environment } from '../seams.ts';

/**
 * One round of asking the nodes for the newest catalog record. That record names the members who must be heard, and
 * their answers may bring a newer one that names others, so it goes on until the record and the answers agree.
 */
export class Canvass {
  readonly answers = new Map<NodeId, Standing>();
  private readonly asked = new Map<NodeId, NodeAddress>();
  private readonly failures: SlicebaseError[] = [];
  private pendingCount = 0;
  private electorates: readonly Voters[] = [];
  private wake = (): void => undefined;

  constructor(
    private readonly env: Environment,
    private readonly cluster: string,
    /** The newest record known so far. */
    public best: Inheritance | undefined,
    private readonly ask: (node: NodeAddress) => Promise<Standing>,
  ) {}

  /** Returns whether enough members were heard to be sure that `best` holds every commit. */
  async run(announced: readonly NodeAddress[]): Promise<boolean> {
    this.askAll(announced);
    if (this.best) this.adopt(this.best);
    for (;;) {
      const isOver = this.pendingCount === 0 || this.electorates.every((voters) => this.hasHeard(voters, true));
      const newest = isOver ? this.newestHolder() : undefined;
      if (newest) await this.fetchFrom(newest);
      else if (this.pendingCount === 0 || (isOver && this.best)) break;
      else await new Promise<void>((resolve) => (this.wake = resolve));
    }
    return this.best !== undefined && this.electorates.every((voters) => this.hasHeard(voters, false));
  }

  /** Why `run` returned false. */
  shortfall(): SlicebaseError {
    const voters = this.electorates.find((each) => !this.hasHeard(each, false));
    const heard = voters
      ? `must hear from ${recoveryQuorum(voters)} of the ${voters.nodes.length} index nodes, and has heard from ${this.heardCount(voters)}`
      : 'has found no index node that holds the catalog';
    return new SlicebaseError(
      SqlState.cannotConnectNow,
      `there is no leader: a head ${heard}${describeFailures(this.failures)}. ` +
        'Bring the others back or, if they are lost for good, start a head with --accept-data-loss.',
    );
  }

  private askAll(nodes: readonly NodeAddress[]): void {
    for (const node of nodes) {
      if (this.asked.has(node.id)) continue;
      this.asked.set(node.id, node);
      this.pendingCount++;
      void this.ask(node)
        .then(
          (standing) => this.answers.set(node.id, standing),
          (error: unknown) => this.failures.push(asError(error)),
        )
        .then(() => {
          this.pendingCount--;
          this.wake();
        });
    }
  }

  private adopt(best: Inheritance): void {
    const { state, replicas, formers } = best.checkpoint;
    this.best = best;
    this.electorates = [votersOf(state, replicas), ...(best.isCommitted ? [] : formers)];
    for (const { nodes } of this.electorates) this.askAll(nodes);
  }

  private newestHolder(): Standing | undefined {
    let newest: Standing | undefined;
    for (const answer of this.answers.values()) {
      if (compareTips(answer.tip, newest?.tip ?? this.best?.checkpoint.tip) > 0) newest = answer;
    }
    return newest;
  }

  private async fetchFrom({ heartbeat: { id }, tip }: Standing): Promise<void> {
    const { network, tuning } = this.env;
    const { address } = this.asked.get(id) as NodeAddress;
    try {
      const { records } = await network.call(address, 'fetch', { node: id, cluster: this.cluster }, tuning.callMs * 2);
      if (compareTips(records.tip, tip) < 0) throw new SlicebaseError(SqlState.dataCorrupted, `${id} has lost records`);
      this.adopt({ checkpoint: replay(records), isCommitted: false });
    } catch (error) {
      this.answers.delete(id);
      this.failures.push(asError(error));
    }
  }

  private heardCount({ nodes }: Voters): number {
    return nodes.filter(({ id }) => this.answers.get(id)?.heartbeat.forgetful === false).length;
  }

  /** With less than a majority it is worth waiting for the rest, who may know that the first were replaced. */
  private hasHeard(voters: Voters, wantsMajority: boolean): boolean {
    const needed = Math.max(recoveryQuorum(voters), wantsMajority ? Math.floor(voters.nodes.length / 2) + 1 : 0);
    return this.answers.size >= needed && this.heardCount(voters) >= needed;
  }
}
