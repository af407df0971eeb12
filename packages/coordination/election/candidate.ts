import { asError, type ClusterStatus, type NodeAddress, SlicebaseError, SqlState } from '../../core/index.ts';
import { replay } from '../commit/checkpoint.ts';
import { Mirror } from '../commit/mirror.ts';
import type { Inheritance } from '../commit/replicated-log.ts';
import { compareTips } from '../epoch.ts';
import { Office } from '../office.ts';
import type { Heartbeat, Leader, Standing, Welcome } from '../protocol.ts';
import type { Environment } from '../seams.ts';
import { Term, type TermOptions } from '../term.ts';
import { leaderLeaseFor } from '../tuning.ts';
import { complainer, repeat } from '../waiting.ts';
import { Canvass } from './canvass.ts';
import { commonCluster, DEFAULT_REPLICAS, found, salvage } from './founding.ts';
import { leaderlessStatus } from './leaderless-status.ts';

export interface CandidateOptions extends Environment, TermOptions {
  /** Lead once with whichever nodes answer, even if they are too few to be sure of holding every commit. */
  readonly acceptsDataLoss?: boolean;
  /** Called when this head starts to lead, and whenever what it knows of the leader changes. */
  onChange(): void;
}

/** Runs in every head. It watches the lease in Redis, and takes the lead when that lapses and it can do the job. */
export class Candidate {
  /** The other head that last claimed the lead, if any. It may be dead. */
  leaderAddress: string | undefined;
  /** Why the last attempt to lead failed, unless a lease has run since. */
  obstacle: SlicebaseError | undefined;
  private readonly running = new AbortController();
  private address = '';
  private office: Office | undefined;
  private begun: Term | undefined;
  private lastCanvass: Canvass | undefined;
  /** Once known, no other is joined or founded. */
  private cluster: string | undefined;
  /** From when it may lead without a quorum. Not at once, since the other nodes may only be slow to start. */
  private mayLoseDataFromMs: number;
  /** When Redis last failed, or last held a leader: an empty Redis is believed only after the others could refill it. */
  private unsettledAtMs = 0;
  private nextAttemptMs = -Infinity;

  constructor(private readonly env: CandidateOptions) {
    this.mayLoseDataFromMs = env.acceptsDataLoss ? env.clock.nowMs() + env.tuning.graceMs : Infinity;
  }

  /** Set while this head leads. */
  get term(): Term | undefined {
    return this.begun?.signal.aborted ? undefined : this.begun;
  }

  /** Whether it leads, or has a leader to pass calls to. With Redis down it cannot tell, and trusts the last it knew. */
  get knowsLeader(): boolean {
    return this.term !== undefined || (this.leaderAddress !== undefined && this.lastCanvass === undefined);
  }

  /** `address` is where this head's calls are now being answered. */
  start(address: string): void {
    const { clock, tuning, log } = this.env;
    const complain = complainer(clock, log, 'lead');
    this.address = address;
    this.unsettledAtMs = clock.nowMs();
    const onError = (error: SlicebaseError): void => {
      this.obstacle = error;
      complain(error);
    };
    repeat(clock, tuning.tickMs, this.running.signal, () => this.watch(), onError);
  }

  /** Resigns, so that a standby need not wait for the lease to lapse. */
  async stop(): Promise<void> {
    this.running.abort();
    if (this.office) await this.resign(this.office, 'it is shutting down');
  }

  hear(heartbeat: Heartbeat): Welcome {
    if (this.term) return this.term.hear(heartbeat);
    throw new SlicebaseError(SqlState.cannotConnectNow, `the head at ${this.address} is not leading`);
  }

  /** What can be said of the cluster while no one leads it. */
  leaderlessStatus(): ClusterStatus {
    return leaderlessStatus(this.lastCanvass, this.env.replicas ?? DEFAULT_REPLICAS);
  }

  private async watch(): Promise<void> {
    if (this.term) return;
    const { clock, tuning } = this.env;
    const { leader, isLeased } = await this.observe();
    if (isLeased) this.clearObstacle();
    if (leader) this.follow(leader.address === this.address ? undefined : leader.address);
    if (leader && isLeased && this.cluster === undefined)
      this.remember(leader.cluster, await this.env.registry.announced());
    if (isLeased || clock.nowMs() < this.nextAttemptMs) return;
    if (leader === null && clock.nowMs() - this.unsettledAtMs < tuning.heartbeatMs * 3) return;
    try {
      await this.campaign(leader);
    } finally {
      this.nextAttemptMs = clock.nowMs() + tuning.heartbeatMs;
    }
  }

  /** A cluster exists once a node belongs to it. A head that has seen one does not take a wiped Redis for a new start. */
  private remember(cluster: string, nodes: readonly Heartbeat[]): void {
    if (nodes.some((node) => node.cluster === cluster)) this.cluster = cluster;
  }

  private clearObstacle(): void {
    this.obstacle = undefined;
    this.lastCanvass = undefined;
  }

  private follow(address: string | undefined): void {
    if (address === this.leaderAddress) return;
    this.leaderAddress = address;
    this.env.onChange();
  }

  private async observe(): Promise<{ leader: Leader | null; isLeased: boolean }> {
    const { clock, registry, tuning } = this.env;
    try {
      const seen = await registry.observe();
      if (seen.leader) this.unsettledAtMs = clock.nowMs();
      return seen;
    } catch (cause) {
      this.unsettledAtMs = clock.nowMs();
      // The leader could not renew its lease either, and gets the first chance once Redis is back.
      this.nextAttemptMs = clock.nowMs() + tuning.heartbeatMs * 3;
      const message = `there is no leader, and choosing one needs Redis: ${asError(cause).message}`;
      throw new SlicebaseError(SqlState.cannotConnectNow, message, { cause });
    }
  }

  /** Looks before it claims, so that a head that cannot reach the nodes deposes no one. */
  private async campaign(last: Leader | null): Promise<void> {
    const { registry, network, tuning, newId } = this.env;
    const [stored, announced] = await Promise.all([registry.load(), registry.announced()]);
    const copy = stored ? { checkpoint: replay(stored), isCommitted: true } : undefined;
    const known = this.cluster ?? copy?.checkpoint.cluster ?? commonCluster(announced);
    if (copy && copy.checkpoint.cluster !== known) {
      const message = `this head belongs to cluster ${known}, but Redis now holds ${copy.checkpoint.cluster}; check --redis`;
      throw new SlicebaseError(SqlState.cannotConnectNow, message);
    }
    const cluster = known ?? newId();
    this.remember(cluster, announced);
    const inspect = ({ id, address }: NodeAddress): Promise<Standing> =>
      network.call(address, 'inspect', { node: id, cluster }, tuning.downMs);
    const survey = new Canvass(this.env, cluster, copy, inspect);
    const isQuorate = await survey.run(announced);
    this.lastCanvass = survey;
    const start =
      known === undefined
        ? found(cluster, heardIn(survey), this.env.replicas ?? DEFAULT_REPLICAS)
        : this.conclude(survey, isQuorate);

    const epochs = [...survey.answers.values()].map(({ promised }) => promised.number);
    const number = Math.max(last?.epoch.number ?? 0, start.checkpoint.tip.epoch.number, ...epochs) + 1;
    const leader = { cluster, epoch: { number, holder: newId() }, address: this.address };
    const leaseMs = leaderLeaseFor(tuning, start.checkpoint.state);
    if (this.running.signal.aborted || !(await registry.claim(leader, leaseMs))) return;
    const office = new Office(this.env, leader);
    this.office = office;
    this.clearObstacle();
    this.follow(undefined);
    try {
      this.running.signal.throwIfAborted();
      await this.takeOffice(office, survey.best ?? start, announced);
    } catch (error) {
      await this.resign(office, asError(error).message);
      throw error;
    }
  }

  private async takeOffice(office: Office, start: Inheritance, announced: readonly Heartbeat[]): Promise<void> {
    const { clock, tuning, log } = this.env;
    const { cluster, epoch } = office.leader;
    let term: Term | undefined;
    const mirror = new Mirror(office, () => leaderLeaseFor(tuning, term?.catalog.state ?? start.checkpoint.state));
    const renew = (): Promise<void> => mirror.hold(term?.isFit ?? true);
    repeat(clock, tuning.tickMs, office.signal, renew, complainer(clock, log, 'renew the lease'));

    const recovery = new Canvass(this.env, cluster, await this.refreshed(start), async (node) => {
      const standing = await office.order(node, 'promise', {});
      office.liveness.hear(standing.heartbeat);
      return standing;
    });
    const inheritance = this.conclude(recovery, await recovery.run(announced));
    office.signal.throwIfAborted();
    term = new Term(office, mirror, inheritance, this.env);
    await term.start();
    office.signal.throwIfAborted();
    if (term.catalog.state.version > 0) this.cluster = cluster;
    this.mayLoseDataFromMs = Infinity;
    this.begun = term;
    office.signal.addEventListener('abort', () => this.running.signal.aborted || this.env.onChange());
    log.info({ cluster, epoch: epoch.number, version: term.catalog.state.version }, 'leading');
    this.env.onChange();
  }

  /** The old leader may have gone on committing while the nodes were surveyed, and even have replaced some. */
  private async refreshed(start: Inheritance): Promise<Inheritance> {
    const stored = await this.env.registry.load();
    const order = compareTips(stored?.tip, start.checkpoint.tip);
    if (stored === null || order < 0) return start;
    return { checkpoint: order === 0 ? start.checkpoint : replay(stored), isCommitted: true };
  }

  private conclude(canvass: Canvass, isQuorate: boolean): Inheritance {
    const { best } = canvass;
    if (best && isQuorate) return best;
    if (!best || this.env.clock.nowMs() < this.mayLoseDataFromMs) throw canvass.shortfall();
    const { state, replicas } = best.checkpoint;
    this.env.log.warn({ version: state.version }, 'too few nodes answer; any commit after this version will be lost');
    return salvage(best, heardIn(canvass), this.env.replicas ?? replicas);
  }

  private async resign(office: Office, reason: string): Promise<void> {
    office.end(reason);
    // If this fails, the lease lapses by itself.
    await this.env.registry.release(office.leader).catch(() => undefined);
  }
}

function heardIn({ answers }: Canvass): Heartbeat[] {
  return [...answers.values()].map(({ heartbeat }) => heartbeat);
}
