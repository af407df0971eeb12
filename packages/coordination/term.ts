import { Catalog } from '../catalog/index.ts';
import {
  type ClusterStatus,
  type FileId,
  type NodeAddress,
  type NodeId,
  Semaphore,
  SlicebaseError,
  SqlState,
} from '../core/index.ts';
import type { Mirror } from './commit/mirror.ts';
import { type Inheritance, ReplicatedLog, tooFewNodes } from './commit/replicated-log.ts';
import { blockingQuorum } from './commit/voters.ts';
import type { Office } from './office.ts';
import type { Heartbeat, Welcome } from './protocol.ts';
import type { Copier } from './seams.ts';
import { drain } from './upkeep/drain.ts';
import type { Estate } from './upkeep/estate.ts';
import { Holdings } from './upkeep/holdings.ts';
import { planMembership } from './upkeep/membership.ts';
import { Mover } from './upkeep/mover.ts';
import { Placement } from './upkeep/placement.ts';
import { Reception } from './upkeep/reception.ts';
import { Scrubber } from './upkeep/scrubber.ts';
import { statusOf } from './upkeep/status.ts';
import { Sweeper } from './upkeep/sweeper.ts';
import { complainer, repeat } from './waiting.ts';

/** Beyond `replicas`, for a write to fall back on. */
const SPARE_TARGETS = 3;

export interface TermOptions {
  readonly copy: Copier;
  /** Unset keeps the cluster's own count. */
  readonly replicas?: number;
}

/** A head's time as leader: the catalog, the nodes as it sees them, and the upkeep that runs until it is deposed. */
export class Term {
  readonly catalog: Catalog;
  /** Aborts, with 57P03, when the term ends. */
  readonly signal: AbortSignal;
  private readonly estate: Estate;
  private readonly mover: Mover;
  private readonly reception: Reception;
  /** Each change of members is planned from the last one's outcome. */
  private readonly membersTurn = new Semaphore(1);

  constructor(
    private readonly office: Office,
    private readonly mirror: Mirror,
    inheritance: Inheritance,
    private readonly options: TermOptions,
  ) {
    const commits = new ReplicatedLog(office, mirror, inheritance);
    const catalog = new Catalog(commits, inheritance.checkpoint.state);
    const placement = new Placement(catalog, office.env.tuning.pointsPerNode);
    this.estate = { office, commits, catalog, placement, holdings: new Holdings(catalog, office.liveness) };
    this.catalog = catalog;
    this.signal = office.signal;
    this.mover = new Mover(this.estate, options.copy);
    this.reception = new Reception(office);
  }

  get replicas(): number {
    return this.estate.commits.voters.replicas;
  }

  /** Whether it has made a commit of its own. */
  get isEstablished(): boolean {
    return this.estate.commits.isEstablished;
  }

  /** Whether it is in touch with enough nodes to be of use. If not, it lets its lease lapse, for a head that is. */
  get isFit(): boolean {
    const { voters, lease } = this.estate.commits;
    const { clock, tuning } = this.office.env;
    const upCount = voters.nodes.filter(({ id }) => this.isUp(id)).length;
    return upCount >= blockingQuorum(voters) && clock.nowMs() - lease.provenAtMs < tuning.callMs;
  }

  /** Starts the upkeep. Returns once the epoch's first commit has been tried. */
  async start(): Promise<void> {
    const { clock, tuning, log } = this.office.env;
    const every = (activity: string, step: () => unknown): void =>
      repeat(clock, tuning.tickMs, this.signal, step, complainer(clock, log, activity));
    const { commits, holdings } = this.estate;
    const sweeper = new Sweeper(this.estate);
    const scrubber = new Scrubber(this.estate);
    await this.commitUpkeep().catch(() => undefined);
    every('confirm the lead with the nodes', () => commits.lease.renew());
    every('commit', () => this.membersTurn.run(() => this.commitUpkeep()));
    every('look after the cluster', () => {
      this.office.liveness.tick(this.catalog.state.members);
      holdings.forgetLeavers();
      commits.spread();
      sweeper.step();
      scrubber.step();
      if (this.mirror.isReachable) this.mover.step();
    });
  }

  hear(heartbeat: Heartbeat): Welcome {
    const { cluster } = this.office.leader;
    if (heartbeat.cluster !== '' && heartbeat.cluster !== cluster) {
      const message = `node ${heartbeat.id} belongs to cluster ${heartbeat.cluster}, and this is ${cluster}`;
      throw new SlicebaseError(SqlState.notInPrerequisiteState, message);
    }
    const { version, members } = this.catalog.state;
    return { cluster: version > 0 ? cluster : '', isMember: this.reception.hear(heartbeat, members) };
  }

  address(id: NodeId): NodeAddress | undefined {
    // A reader's older version may name a node that has since left the ring, or that is just coming back.
    const known = this.catalog.state.members.get(id) ?? (this.isUp(id) ? this.office.liveness.last(id) : undefined);
    return known && { id, address: this.office.liveness.addressOf(known) };
  }

  isUp(node: NodeId): boolean {
    return this.office.liveness.isUp(node);
  }

  targets(key: string): NodeAddress[] {
    const { placement } = this.estate;
    this.signal.throwIfAborted();
    const nodes = placement.ring.owners(key, this.replicas + SPARE_TARGETS, (node) => this.isUp(node));
    if (nodes.length < this.replicas) throw tooFewNodes(nodes.length, this.replicas);
    // Until then an earlier leader may still believe in itself, and collect the new files.
    if (!this.isEstablished) {
      throw new SlicebaseError(SqlState.cannotConnectNow, 'the leader has yet to make its first commit; try again');
    }
    return nodes.flatMap((node) => this.address(node) ?? []);
  }

  reportDamage(node: NodeId, file: FileId): void {
    if (!this.estate.holdings.setDamaged(node, file, true)) return;
    this.office.env.log.warn({ node, file }, 'a read found a damaged file');
  }

  async status(): Promise<ClusterStatus> {
    return statusOf(this.estate, this.mover, !this.estate.commits.owesCommit && this.mirror.isReachable);
  }

  drain(node: string, signal?: AbortSignal): Promise<void> {
    return drain(this.estate, this.membersTurn, node, signal);
  }

  private async commitUpkeep(): Promise<void> {
    const { commits } = this.estate;
    const { liveness, env } = this.office;
    const { members } = this.catalog.state;
    const { replicas = this.replicas } = this.options;
    const changes = planMembership(members, liveness, this.replicas);
    const upCount = [...members.keys()].filter((id) => this.isUp(id)).length;
    commits.nextReplicas = changes.length === 0 && upCount >= replicas ? replicas : this.replicas;
    if (changes.length === 0 && !commits.owesCommit) return;
    await this.catalog.commit(changes);
    for (const change of changes) {
      if (change.kind === 'remove-member') env.log.warn({ node: change.node }, 'a node left the ring');
      if (change.kind === 'set-member' && !members.has(change.member.id)) {
        env.log.info({ node: change.member.id, address: change.member.address }, 'a node joined the ring');
      }
    }
    if (commits.owesCommit) await this.catalog.commit([]);
  }
}
