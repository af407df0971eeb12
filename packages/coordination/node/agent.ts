import { asError, type NodeId, SlicebaseError, SqlState } from '../../core/index.ts';
import type { Heartbeat, NodeControl } from '../protocol.ts';
import type { ControlDisk, Environment } from '../seams.ts';
import { complainer, repeat } from '../waiting.ts';
import { Acceptor, type NodeFiles } from './acceptor.ts';
import { type Identity, loadIdentity } from './identity.ts';
import { Ledger } from './ledger.ts';

/** While the leader answers, Redis is told of the node only once in this many heartbeats. */
const BEATS_PER_ANNOUNCEMENT = 6;

export interface AgentOptions extends Environment {
  readonly disk: ControlDisk;
  readonly files: NodeFiles;
  readonly zone: string;
}

/** Makes an index node part of a cluster: it finds the leader, pushes heartbeats to it, and answers its calls. */
export class NodeAgent {
  private readonly acceptor: Acceptor;
  private readonly running = new AbortController();
  private readonly incarnation: string;
  private address = '';
  private leaderAddress: string | undefined;
  private welcomedAtMs = -Infinity;
  private announcedAtMs = -Infinity;
  private hasJoined = false;

  static async open(options: AgentOptions): Promise<NodeAgent> {
    const hasFiles = (await options.files.listFiles()).length > 0;
    const identity = await loadIdentity(options.disk, hasFiles, options.newId);
    const ledger = new Ledger(options.disk);
    await ledger.read();
    if (ledger.isDamaged) options.log.warn({}, 'the ledger is damaged; the leader will send a new one');
    if (identity.retired) options.log.warn({}, 'this node has been drained; empty its data folder to use it again');
    return new NodeAgent(options, identity, ledger);
  }

  private constructor(
    private readonly options: AgentOptions,
    identity: Identity,
    private readonly ledger: Ledger,
  ) {
    this.incarnation = options.newId();
    const onLeader = ({ address }: { address: string }): void => {
      this.leaderAddress = address;
    };
    const leaseMs = options.tuning.nodeLeaseMs;
    this.acceptor = new Acceptor({ ...options, ledger, leaseMs, onLeader, heartbeat: () => this.describe() }, identity);
  }

  get id(): NodeId {
    return this.acceptor.identity.id;
  }

  get control(): NodeControl {
    return this.acceptor;
  }

  /** Whether a leader has counted this process as a live member. A change of leader does not undo it. */
  get isReady(): boolean {
    return this.hasJoined && !this.acceptor.identity.retired && !this.running.signal.aborted;
  }

  /** `address` is where the node's calls are now being answered. */
  start(address: string): void {
    const { clock, tuning, log } = this.options;
    const { signal } = this.running;
    this.address = address;
    const complain = complainer(clock, log, 'reach the leader');
    const startedAtMs = clock.nowMs();
    const onSilence = (error: SlicebaseError): void => {
      if (clock.nowMs() - Math.max(this.welcomedAtMs, startedAtMs) > tuning.downMs * 2) complain(error);
    };
    // Not awaited: a leader that hangs must not hold up the heartbeats to its successor.
    const beat = (): void => void this.beat().catch((error: unknown) => onSilence(asError(error)));
    repeat(clock, tuning.heartbeatMs, signal, beat, onSilence);
    repeat(clock, tuning.heartbeatMs, signal, () => this.announce(), complainer(clock, log, 'find the leader'));
  }

  /** Tells the leader, so that it sends no more work. The grace period starts now. */
  async stop(): Promise<void> {
    this.running.abort();
    await this.beat(this.options.tuning.heartbeatMs * 2).catch(() => undefined);
  }

  private async beat(timeoutMs = this.options.tuning.downMs): Promise<void> {
    if (this.leaderAddress === undefined) return;
    const { clock, network, log } = this.options;
    const welcome = await network.heartbeat(this.leaderAddress, this.describe(), timeoutMs);
    this.welcomedAtMs = clock.nowMs();
    if (welcome.cluster !== '' && this.acceptor.identity.cluster === '') await this.acceptor.join(welcome.cluster);
    if (!welcome.isMember || welcome.cluster === '' || this.hasJoined) return;
    this.hasJoined = true;
    log.info({ node: this.id, cluster: welcome.cluster }, 'joined the cluster');
  }

  private async announce(): Promise<void> {
    const { clock, registry, tuning } = this.options;
    const periodMs = tuning.heartbeatMs * BEATS_PER_ANNOUNCEMENT;
    const isHeard = clock.nowMs() - this.welcomedAtMs < tuning.heartbeatMs * 2;
    if (isHeard && clock.nowMs() - this.announcedAtMs < periodMs) return;
    await registry.announce(this.describe(), periodMs * 3);
    this.announcedAtMs = clock.nowMs();
    const { leader } = await registry.observe();
    if (leader === null) return;
    const { cluster } = this.acceptor.identity;
    if (cluster !== '' && cluster !== leader.cluster) {
      const message = `the data folder belongs to cluster ${cluster}, but Redis to ${leader.cluster}; check --data and --redis`;
      throw new SlicebaseError(SqlState.notInPrerequisiteState, message);
    }
    if (leader.address === this.leaderAddress) return;
    this.leaderAddress = leader.address;
    this.beat().catch(() => undefined);
  }

  private describe(): Heartbeat {
    const { id, cluster, retired } = this.acceptor.identity;
    const { address, incarnation } = this;
    const stopping = this.running.signal.aborted;
    const forgetful = this.ledger.isDamaged;
    return { id, address, cluster, zone: this.options.zone, incarnation, retired, forgetful, stopping };
  }
}
