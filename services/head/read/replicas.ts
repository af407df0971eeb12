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
import { Auction, type Standing } from './auction.ts';
import type { Homes } from './homes.ts';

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

/** What a head knows of its nodes, whichever query asks. */
export interface Knowledge {
  readonly fleet: Fleet;
  readonly load: NodeLoad;
  readonly homes: Homes;
}

/** Where one query may read each file, given what has failed it so far. */
export class Replicas {
  private readonly doubts = new Map<NodeId, number>();

  constructor(
    private readonly head: Knowledge,
    private readonly context: QueryContext,
    private readonly failures: readonly Failure[] = [],
  ) {}

  without(failure: Failure): Replicas {
    // A failure that rules out nothing new would be met again for ever.
    if (this.failures.some(({ node, file }) => node === failure.node && file === failure.file)) throw failure.error;
    return new Replicas(this.head, this.context, [...this.failures, failure]);
  }

  /** Rules out a node that cannot reach its peers, and with it all that it has said of them. */
  withoutReporter(node: NodeId, error: SlicebaseError): Replicas {
    const believed = this.failures.filter(({ reporter }) => reporter !== node);
    return new Replicas(this.head, this.context, believed).without({ node, error });
  }

  /** The nodes to try for a file, the healthy first. Throws, naming the cause, if there are none. */
  holders(file: FileId): NodeAddress[] {
    return this.usable(file)
      .sort((a, b) => this.doubt(a) - this.doubt(b))
      .map((node) => this.address(node));
  }

  /** Groups the items by node: beside most of their files, on healthy nodes, evenly or else on as few as will do. */
  assign<Item>(work: Omit<Scatter<Item, Task>, 'task'>, items: readonly Item[]): Assignment<Item>[] {
    const { homes } = this.head;
    const { segments, light } = work;
    const auction = new Auction<Item>(homes.nodes.length, (node) => this.standing(homes.nodes[node]), light ? -1 : 1);
    const known = segments && homes.ofTable(segments.table);
    let isTroubled = false;
    const offerWhole = (node: number): void => {
      const bid = auction.bidOf(node);
      isTroubled ||= bid.isTroubled;
      auction.raise(bid);
    };
    for (const item of items) {
      isTroubled = false;
      if (segments) known?.forEach(segments.read(item), this.context.state, offerWhole);
      if (isTroubled) auction.withdrawAll();
      auction.award(item, auction.hasBidders ? 1 : this.offerEach(work.files(item), auction));
    }
    return auction.winners.map(({ node, items, spanning }) => ({ node: this.address(node), items, spanning }));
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

  /** Has each node bid with those of the files that it may be asked for. Returns how many files there are. */
  private offerEach<Item>(files: readonly FileId[], auction: Auction<Item>): number {
    const offer = (nodes: Iterable<NodeId>, file: FileId | undefined): void => {
      let isOffered = false;
      for (const node of nodes) {
        const bid = auction.bidOf(this.head.homes.numberOf(node));
        if (bid.isTroubled && !this.mayAsk(node, file)) continue;
        auction.raise(bid);
        isOffered = true;
      }
      if (!isOffered) throw this.unavailable(file);
    };
    for (const file of files) offer(this.placed(file), file);
    if (files.length === 0) offer(this.head.fleet.catalog.state.members.keys(), undefined);
    return files.length;
  }

  private standing(node: NodeId): Standing {
    const { fleet, load } = this.head;
    const isTroubled = !fleet.address(node) || this.failures.some((failure) => failure.node === node);
    return { node, isTroubled, doubt: this.doubt(node), load: load.tasksOn(node) };
  }

  private usable(file: FileId): NodeId[] {
    const nodes = this.placed(file).filter((node) => this.mayAsk(node, file));
    if (nodes.length === 0) throw this.unavailable(file);
    return nodes;
  }

  private placed(file: FileId): readonly NodeId[] {
    return this.head.homes.ofFile(file, this.context.state);
  }

  private mayAsk(node: NodeId, file: FileId | undefined): boolean {
    const failed = this.failures.some((failure) => failure.node === node && (failure.file ?? file) === file);
    return !failed && this.head.fleet.address(node) !== undefined;
  }

  /** A silent node stays a last resort: it may be back before its heartbeats are. */
  private doubt(node: NodeId): number {
    const doubt = this.doubts.get(node) ?? (this.head.fleet.isUp(node) ? Number(this.head.load.isSuspect(node)) : 2);
    this.doubts.set(node, doubt);
    return doubt;
  }

  private address(node: NodeId): NodeAddress {
    return this.head.fleet.address(node) as NodeAddress;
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
