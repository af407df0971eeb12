import type { CatalogState, Commit, CommitLog } from '../../catalog/index.ts';
import { SlicebaseError, SqlState } from '../../core/index.ts';
import type { Office } from '../office.ts';
import { type Checkpoint, encodeCommit } from './checkpoint.ts';
import { History } from './follower.ts';
import { Keepers } from './keepers.ts';
import type { Mirror } from './mirror.ts';
import { askEnough, describeFailures } from './quorum.ts';
import { ReadLease } from './read-lease.ts';
import { areSameVoters, handoverQuorum, type Voters, votersOf } from './voters.ts';

/** What a new leader starts from. */
export interface Inheritance {
  readonly checkpoint: Checkpoint;
  /** If not, it may not be read until a commit of this epoch has made it so. */
  readonly isCommitted: boolean;
}

interface Quorum {
  readonly voters: Voters;
  readonly needed: number;
}

/** Makes commits durable across a cluster. A commit that ends in doubt is overwritten by the next. */
export class ReplicatedLog implements CommitLog {
  readonly lease: ReadLease;
  /** Of the last commit. */
  voters: Voters;
  /** The next commit records this replica count. */
  nextReplicas: number;
  /** Whether this epoch has committed, which shuts out every earlier one's unfinished commits. */
  isEstablished = false;
  private readonly keepers: Keepers;
  private history: History;
  private isReadable: boolean;
  private isInDoubt = false;
  private isAppending = false;
  private sequence = 0;

  constructor(
    private readonly office: Office,
    private readonly mirror: Mirror,
    { checkpoint, isCommitted }: Inheritance,
  ) {
    this.history = new History(checkpoint);
    this.isReadable = isCommitted;
    this.voters = votersOf(checkpoint.state, checkpoint.replicas);
    this.nextReplicas = checkpoint.replicas;
    this.keepers = new Keepers(office);
    this.lease = new ReadLease(office, mirror, () => ({ ...this.voters, nodes: this.keepers.ranked(this.voters) }));
    if (isCommitted) mirror.publish(this.history);
  }

  /** Whether no later leader can start from a state that this one has given up. Files are deleted only then. */
  get isCertain(): boolean {
    return this.isEstablished && !this.isInDoubt;
  }

  /** Whether a commit is owed, if only an empty one: to end a doubt, or to release the former voters. */
  get owesCommit(): boolean {
    return !this.isCertain || this.history.checkpoint.formers.length > 0 || this.nextReplicas !== this.voters.replicas;
  }

  async append(commit: Commit, state: CatalogState): Promise<void> {
    const { leader, signal } = this.office;
    signal.throwIfAborted();
    const last = this.history.checkpoint;
    const replicas = this.nextReplicas;
    const isUnchanged = state.members === last.state.members && replicas === last.replicas;
    const voters = isUnchanged ? this.voters : votersOf(state, replicas);
    const formers = [...(this.isReadable ? [] : last.formers)];
    if (!isUnchanged && !areSameVoters(voters, this.voters)) formers.push(this.voters);
    const quorums = formers.map((former) => ({ voters: former, needed: handoverQuorum(former, voters) }));
    quorums.push({ voters, needed: replicas });
    for (const quorum of quorums) this.requireUp(quorum);
    // A rival may miss a short handover until Redis has it, so nothing that a client is promised may ride on one.
    const isShort = quorums.some((quorum) => quorum.needed < quorum.voters.replicas);
    if (isShort && commit.changes.some(({ kind }) => kind !== 'set-member' && kind !== 'remove-member')) {
      throw new SlicebaseError(SqlState.cannotConnectNow, 'a lost index node is being replaced; try again');
    }
    await this.mirror.hold();

    const tip = { epoch: leader.epoch, sequence: ++this.sequence };
    const checkpoint = { cluster: leader.cluster, tip, state, replicas, formers };
    const history = this.history.extend(checkpoint, encodeCommit(checkpoint, commit));
    await this.replicate(history, quorums);
    this.history = history;
    this.voters = voters;
    this.isEstablished = true;
    this.isReadable = true;
    this.mirror.publish(history);
  }

  async confirmCurrent(): Promise<void> {
    this.office.signal.throwIfAborted();
    if (!this.isReadable) {
      this.requireUp({ voters: this.voters, needed: this.voters.replicas });
      throw new SlicebaseError(SqlState.cannotConnectNow, 'the leader has yet to confirm the last commit; try again');
    }
    if (!this.lease.isValid) await this.lease.renew();
  }

  spread(): void {
    if (this.isCertain && !this.isAppending) this.keepers.spread(this.history, this.voters);
  }

  async close(): Promise<void> {
    this.office.end('its catalog was closed');
  }

  private requireUp({ voters, needed }: Quorum): void {
    const upCount = voters.nodes.filter(({ id }) => this.office.liveness.isUp(id)).length;
    if (upCount < needed) throw tooFewNodes(upCount, needed);
  }

  private async replicate(history: History, quorums: readonly Quorum[]): Promise<void> {
    const { env, liveness } = this.office;
    const reach = async ({ voters, needed }: Quorum): Promise<string | undefined> => {
      const nodes = this.keepers.ranked(voters).filter(({ id }) => liveness.isUp(id));
      const { answers, failures } = await askEnough(env, nodes, needed, (node) => this.keepers.send(node, history));
      if (answers.length >= needed) return undefined;
      return `only ${answers.length} of the ${needed} index nodes that it needs stored the commit${describeFailures(failures)}`;
    };
    this.isAppending = true;
    const shortfall = (await Promise.all(quorums.map(reach))).find((reason) => reason !== undefined);
    this.isAppending = false;
    this.isInDoubt = shortfall !== undefined;
    if (shortfall === undefined) return;
    const message = `${shortfall}, so it may or may not take effect; repeating it with the same request id is safe`;
    throw new SlicebaseError(SqlState.outcomeUnknown, message);
  }
}

export function tooFewNodes(upCount: number, needed: number): SlicebaseError {
  return new SlicebaseError(
    SqlState.insufficientResources,
    `a write needs ${needed} index nodes, and only ${upCount} ${upCount === 1 ? 'is' : 'are'} up; start another`,
  );
}
