import type { NodeId } from '../../../packages/core/index.ts';

/** A node's standing while items are dealt out. Health outweighs the files that it holds, and they outweigh its load. */
export interface Bid<Item> {
  readonly node: NodeId;
  /** Whether some or all of its copies are ruled out. */
  readonly isTroubled: boolean;
  /** 0 for a healthy node. */
  readonly doubt: number;
  /** Its running tasks, and what it has won so far. */
  load: number;
  /** Of the files of the item in hand. */
  heldCount: number;
  readonly items: Item[];
  /** Those of the items that read a file which the node lacks. */
  readonly spanning: Item[];
}

export type Standing = Pick<Bid<unknown>, 'node' | 'isTroubled' | 'doubt' | 'load'>;

/** Gives each item in turn to the best of the nodes that bid for it. It runs for every segment of every query. */
export class Auction<Item> {
  /** In the order of their first items. */
  readonly winners: Bid<Item>[] = [];
  private readonly bids: (Bid<Item> | undefined)[];
  private readonly bidders: Bid<Item>[] = [];
  private bidderCount = 0;

  /** `loadPerItem` is negative to keep the items on few nodes. */
  constructor(
    nodeCount: number,
    private readonly standingOf: (node: number) => Standing,
    private readonly loadPerItem: number,
  ) {
    this.bids = new Array(nodeCount);
  }

  get hasBidders(): boolean {
    return this.bidderCount > 0;
  }

  bidOf(number: number): Bid<Item> {
    return this.bids[number] ?? this.open(number);
  }

  /** The node holds one more of the item's files. */
  raise(bid: Bid<Item>): void {
    if (bid.heldCount++ === 0) this.bidders[this.bidderCount++] = bid;
  }

  award(item: Item, fileCount: number): void {
    let best = this.bidders[0];
    for (let at = 1; at < this.bidderCount; at++) {
      const bid = this.bidders[at];
      if ((bid.doubt - best.doubt || best.heldCount - bid.heldCount || bid.load - best.load) < 0) best = bid;
    }
    if (best.heldCount < fileCount) best.spanning.push(item);
    if (best.items.push(item) === 1) this.winners.push(best);
    best.load += this.loadPerItem;
    this.withdrawAll();
  }

  withdrawAll(): void {
    while (this.bidderCount > 0) this.bidders[--this.bidderCount].heldCount = 0;
  }

  private open(number: number): Bid<Item> {
    const { node, isTroubled, doubt, load } = this.standingOf(number);
    const bid = { node, isTroubled, doubt, load, heldCount: 0, items: [], spanning: [] };
    this.bids[number] = bid;
    return bid;
  }
}
