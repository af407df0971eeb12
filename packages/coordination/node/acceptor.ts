import { type Clock, type NodeApi, Semaphore, SlicebaseError, SqlState } from '../../core/index.ts';
import { compareEpochs, type Epoch, NO_EPOCH } from '../epoch.ts';
import type { Heartbeat, Leader, NodeControl, Order, Reply, Request, Standing } from '../protocol.ts';
import type { ControlDisk } from '../seams.ts';
import { sleep } from '../waiting.ts';
import { type Identity, saveIdentity } from './identity.ts';
import type { Ledger } from './ledger.ts';

export type NodeFiles = Pick<NodeApi, 'listFiles' | 'deleteFiles' | 'verifyFiles'>;

export interface AcceptorParts {
  readonly clock: Clock;
  readonly disk: ControlDisk;
  readonly ledger: Ledger;
  readonly files: NodeFiles;
  readonly leaseMs: number;
  heartbeat(): Heartbeat;
  newId(): string;
  /** Called with each leader whose order is heeded. */
  onLeader(leader: Leader): void;
}

/** An index node's side of the protocol: it keeps promises, grants leases, stores records and fences old leaders. */
export class Acceptor implements NodeControl {
  private readonly diskTurn = new Semaphore(1);
  private readonly filesTurn = new Semaphore(1);
  private lease: { readonly epoch: Epoch; readonly untilMs: number };
  private ticket: string | undefined;

  constructor(
    private readonly parts: AcceptorParts,
    public identity: Identity,
  ) {
    // Leases are not stored, so one may have been granted just before this process started.
    const mayHaveGranted = identity.promised.number > 0;
    this.lease = { epoch: NO_EPOCH, untilMs: parts.clock.nowMs() + (mayHaveGranted ? parts.leaseMs : 0) };
  }

  async inspect({ node, cluster }: Request<'inspect'>): Promise<Standing> {
    this.checkAddressee(node, cluster);
    return this.standing();
  }

  async fetch({ node, cluster }: Request<'fetch'>): Promise<Reply<'fetch'>> {
    this.checkAddressee(node, cluster);
    const records = await this.diskTurn.run(() => this.parts.ledger.read());
    if (records) return { records };
    throw new SlicebaseError(SqlState.dataCorrupted, `the ledger of node ${node} is empty or damaged`);
  }

  promise(request: Request<'promise'>): Promise<Standing> {
    return this.obey(request, this.diskTurn, async () => this.standing());
  }

  async grant(request: Request<'grant'>): Promise<Reply<'grant'>> {
    const { clock, leaseMs } = this.parts;
    await this.heed(request);
    this.checkOrder(request);
    this.lease = { epoch: request.leader.epoch, untilMs: clock.nowMs() + leaseMs };
    return { leaseMs };
  }

  accept(request: Request<'accept'>): Promise<Reply<'accept'>> {
    return this.obey(request, this.diskTurn, async () => {
      if (this.identity.cluster === '') await this.save({ cluster: request.leader.cluster });
      await this.parts.ledger.write(request.records);
      return {};
    });
  }

  inventory(request: Request<'inventory'>): Promise<Reply<'inventory'>> {
    return this.obey(request, this.filesTurn, async () => {
      const ticket = this.parts.newId();
      this.ticket = ticket;
      return { files: await this.parts.files.listFiles(), ticket };
    });
  }

  collect(request: Request<'collect'>): Promise<Reply<'collect'>> {
    return this.obey(request, this.filesTurn, async () => {
      if (request.ticket !== this.ticket) {
        throw new SlicebaseError(SqlState.serializationFailure, 'the files have been listed again since');
      }
      this.ticket = undefined;
      await this.parts.files.deleteFiles(request.files);
      return {};
    });
  }

  async verify(request: Request<'verify'>): Promise<Reply<'verify'>> {
    this.checkOrder(request);
    if (request.ledger) await this.diskTurn.run(() => this.parts.ledger.read());
    return { damaged: await this.parts.files.verifyFiles(request.files) };
  }

  retire(request: Request<'retire'>): Promise<Reply<'retire'>> {
    return this.obey(request, this.diskTurn, async () => {
      await this.save({ retired: true });
      return {};
    });
  }

  /** Ties a new node to the cluster, for good. */
  join(cluster: string): Promise<void> {
    return this.diskTurn.run(async () => {
      if (this.identity.cluster === '') await this.save({ cluster });
    });
  }

  private async obey<T>(request: Request<Order>, turn: Semaphore, work: () => Promise<T>): Promise<T> {
    await this.heed(request);
    return turn.run(() => {
      this.checkOrder(request);
      return work();
    });
  }

  /** Promises the order's epoch if it is new, then waits out any lease granted to an earlier one. */
  private async heed(request: Request<Order>): Promise<void> {
    const { clock, onLeader } = this.parts;
    const { epoch } = request.leader;
    this.checkOrder(request);
    if (compareEpochs(epoch, this.identity.promised) > 0) {
      await this.diskTurn.run(async () => {
        if (compareEpochs(epoch, this.identity.promised) > 0) await this.save({ promised: epoch });
      });
    }
    onLeader(request.leader);
    while (compareEpochs(this.lease.epoch, epoch) < 0 && clock.nowMs() < this.lease.untilMs) {
      await sleep(clock, Math.ceil(this.lease.untilMs - clock.nowMs()));
    }
  }

  private checkOrder({ node, leader }: Request<Order>): void {
    this.checkAddressee(node, leader.cluster);
    const { promised } = this.identity;
    if (compareEpochs(leader.epoch, promised) >= 0) return;
    throw new SlicebaseError(SqlState.notInPrerequisiteState, `node ${node} now follows epoch ${promised.number}`);
  }

  private checkAddressee(node: string, cluster: string): void {
    const { id, cluster: own } = this.identity;
    if (node !== id)
      throw new SlicebaseError(SqlState.connectionFailure, `node ${id} has taken node ${node}'s address`);
    if (own === '' || own === cluster) return;
    throw new SlicebaseError(SqlState.connectionFailure, `node ${id} belongs to another cluster, ${own}`);
  }

  private async save(change: Partial<Identity>): Promise<void> {
    const identity = { ...this.identity, ...change };
    await saveIdentity(this.parts.disk, identity);
    this.identity = identity;
  }

  private standing(): Standing {
    return { heartbeat: this.parts.heartbeat(), promised: this.identity.promised, tip: this.parts.ledger.tip };
  }
}
