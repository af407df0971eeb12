import {
  type FileId,
  filesOf,
  type NodeAddress,
  type NodeId,
  SlicebaseError,
  SqlState,
  type Task,
  type TaskRequest,
} from '../../../packages/core/index.ts';
import type { Fleet } from '../fleet.ts';
import type { QueryContext, Scatter, Whereabouts } from '../store.ts';

/** A node that failed, or with `file`, one copy that did. */
export interface Failure {
  readonly node: NodeId;
  readonly file?: FileId;
  /** Set when it is only this other node's word that `node` cannot be reached. */
  readonly reporter?: NodeId;
  readonly error: SlicebaseError;
}

/** Items that one node is to run: a subquery. */
export interface Assignment<Item> {
  readonly node: NodeAddress;
  readonly items: Item[];
  /** Those of the items that read a file which the node lacks. */
  readonly spanning: Item[];
}

/** A node's standing while items are dealt out. Health outweighs the files that it holds, and they outweigh its load. */
interface Bid<Item> {
  readonly node: NodeId;
  /** Whether some or all of its copies are ruled out. */
  readonly isTroubled: boolean;
  readonly baseCost: number;
  /** Of the files of the item in hand. */
  heldCount: number;
  readonly items: Item[];
  readonly spanning: Item[];
}

/** How long a node that failed, or lost to a hedge, is passed over while others will do. */
const SUSPECT_MS = 2000;

/** What the head has lately seen of each node, which is fresher than heartbeats. */
export class NodeLoad {
  private readonly running = new Map<NodeId, number>();
  private readonly suspectUntilMs = new Map<NodeId, number>();

  tasksOn(node: NodeId): number {
    return this.running.get(node) ?? 0;
  }

  add(node: NodeId, tasks: number): void {
    const total = this.tasksOn(node) + tasks;
    if (total === 0) this.running.delete(node);
    else this.running.set(node, total);
  }

  suspect(node: NodeId): void {
    this.suspectUntilMs.set(node, performance.now() + SUSPECT_MS);
  }

  isSuspect(node: NodeId): boolean {
    const untilMs = this.suspectUntilMs.get(node);
    if (untilMs !== undefined && untilMs < performance.now()) this.suspectUntilMs.delete(node);
    return this.suspectUntilMs.has(node);
  }
}

/** Where one query may read each file, given what has failed it so far. */
export class Replicas {
  private readonly doubts = new Map<NodeId, number>();

  constructor(
    private readonly fleet: Fleet,
    private readonly load: NodeLoad,
    private readonly context: QueryContext,
    private readonly failures: readonly Failure[] = [],
  ) {}

  without(failure: Failure): Replicas {
    // A failure that rules out nothing new would be met again for ever.
    if (this.failures.some(({ node, file }) => node === failure.node && file === failure.file)) throw failure.error;
    return new Replicas(this.fleet, this.load, this.context, [...this.failures, failure]);
  }

  /** Rules out a node that cannot reach its peers, and with it all that it has said of them. */
  withoutReporter(node: NodeId, error: SlicebaseError): Replicas {
    const believed = this.failures.filter(({ reporter }) => reporter !== node);
    return new Replicas(this.fleet, this.load, this.context, believed).without({ node, error });
  }

  /** The nodes to try for a file, the healthy first. Throws, naming the cause, if there are none. */
  holders(file: FileId): NodeAddress[] {
    return this.usable(file)
      .sort((a, b) => this.doubt(a) - this.doubt(b))
      .map((node) => this.address(node));
  }

  /** Groups the items by node: beside most of their files, on healthy nodes, evenly or else on as few as will do. */
  assign<Item>(work: Pick<Scatter<Item, Task>, 'files' | 'light'>, items: readonly Item[]): Assignment<Item>[] {
    // This runs for every segment of every query, so it looks a node up once for each copy and allocates nothing.
    const bids = new Map<NodeId, Bid<Item>>();
    const bidders: Bid<Item>[] = [];
    const offer = (node: NodeId, file: FileId | undefined): boolean => {
      const bid = bids.get(node) ?? this.openBid(node, bids);
      if (bid.isTroubled && !this.mayAsk(node, file)) return false;
      if (bid.heldCount++ === 0) bidders.push(bid);
      return true;
    };
    const costOf = ({ baseCost, heldCount, items: given }: Bid<Item>): number =>
      baseCost - heldCount * 2 ** 28 + (work.light ? -given.length : given.length);

    const assignments: Assignment<Item>[] = [];
    for (const item of items) {
      const files = work.files(item);
      for (const file of files) {
        let isOffered = false;
        for (const node of this.placed(file)) isOffered = offer(node, file) || isOffered;
        if (!isOffered) throw this.unavailable(file);
      }
      if (files.length === 0) for (const node of this.fleet.catalog.state.members.keys()) offer(node, undefined);
      if (bidders.length === 0) throw this.unavailable(undefined);
      let best = bidders[0];
      for (const bid of bidders) if (costOf(bid) < costOf(best)) best = bid;
      if (best.heldCount < files.length) best.spanning.push(item);
      if (best.items.push(item) === 1) {
        assignments.push({ node: this.address(best.node), items: best.items, spanning: best.spanning });
      }
      for (let bid = bidders.pop(); bid; bid = bidders.pop()) bid.heldCount = 0;
    }
    return assignments;
  }

  request<Item, T extends Task>(work: Scatter<Item, T>, { node, items, spanning }: Assignment<Item>): TaskRequest<T> {
    const elsewhere: Record<FileId, NodeAddress[]> = {};
    for (const item of spanning) {
      for (const file of work.files(item))
        if (!this.usable(file).includes(node.id)) elsewhere[file] = this.holders(file);
    }
    const { queryId, settings } = this.context;
    return { queryId, settings, task: work.task(items, this.whereabouts(node)), elsewhere };
  }

  whereabouts(node: NodeAddress): Whereabouts {
    const holders = (file: FileId): NodeAddress[] =>
      this.holders(file).filter(({ id }, _, [best]) => this.doubt(id) === this.doubt(best.id));
    return { node, holders };
  }

  private openBid<Item>(node: NodeId, bids: Map<NodeId, Bid<Item>>): Bid<Item> {
    const isTroubled = !this.fleet.address(node) || this.failures.some((failure) => failure.node === node);
    const bid = {
      node,
      isTroubled,
      baseCost: this.doubt(node) * 2 ** 44 + this.load.tasksOn(node),
      heldCount: 0,
      items: [],
      spanning: [],
    };
    bids.set(node, bid);
    return bid;
  }

  private usable(file: FileId): NodeId[] {
    const nodes = this.placed(file).filter((node) => this.mayAsk(node, file));
    if (nodes.length === 0) throw this.unavailable(file);
    return nodes;
  }

  /** A file may move while a query runs, so the latest placement comes before the snapshot's. */
  private placed(file: FileId): readonly NodeId[] {
    return (this.fleet.catalog.state.files.get(file) ?? this.context.state.files.get(file))?.nodes ?? [];
  }

  private mayAsk(node: NodeId, file: FileId | undefined): boolean {
    const failed = this.failures.some((failure) => failure.node === node && (failure.file ?? file) === file);
    return !failed && this.fleet.address(node) !== undefined;
  }

  /** A silent node stays a last resort: it may be back before its heartbeats are. */
  private doubt(node: NodeId): number {
    const doubt = this.doubts.get(node) ?? (this.fleet.isUp(node) ? Number(this.load.isSuspect(node)) : 2);
    this.doubts.set(node, doubt);
    return doubt;
  }

  private address(node: NodeId): NodeAddress {
    return this.fleet.address(node) as NodeAddress;
  }

  private unavailable(file: FileId | undefined): SlicebaseError {
    const nodes = file === undefined ? this.failures.map(({ node }) => node) : this.placed(file);
    const errors = nodes.map((node) => this.failures.findLast((failure) => failure.node === node)?.error);
    const causes = nodes.map((node, at) => `node ${node}: ${errors[at]?.message ?? 'it has left the cluster'}`);
    const damaged = errors.every((error) => error?.file !== undefined && error.file === file) && file !== undefined;
    const subject =
      file === undefined ? 'no index node is available' : `no replica of ${this.describe(file)} is available`;
    const code = damaged ? SqlState.dataCorrupted : SqlState.insufficientResources;
    return new SlicebaseError(code, `${subject} (${causes.join('; ') || 'none is known'})`, { file });
  }

  private describe(file: FileId): string {
    const { tables, bitmaps } = this.context.state;
    for (const table of tables.values()) {
      if (table.segments.some((segment) => filesOf(segment).includes(file)))
        return `pack ${file} of table "${table.name}"`;
    }
    for (const [id, stored] of bitmaps) if (stored === file) return `bit-vector ${id}`;
    return `file ${file}`;
  }
}
