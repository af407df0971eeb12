import type { Catalog, CatalogState } from '../../../packages/catalog/index.ts';
import { type FileId, filesOf, type NodeId, type SegmentRead } from '../../../packages/core/index.ts';

/** A segment with more copies than this is looked up each time. */
const MAX_HOMES = 4;
const NONE = -1;

/**
 * Where segments lie. Following each one through the catalog to its nodes would be most of the planning of a large
 * scan, so the answers are kept until a commit moves a file. They say nothing of health, which is judged each time.
 */
export class Homes {
  /** By number. */
  readonly nodes: NodeId[] = [];
  private readonly numbers = new Map<NodeId, number>();
  private readonly tables = new Map<string, TableHomes>();

  constructor(private readonly catalog: Catalog) {
    catalog.onCommit((_, { changes }) => {
      if (changes.some(({ kind }) => kind === 'place-file' || kind === 'drop-table')) this.tables.clear();
    });
  }

  /** A file may move while a query runs, so the latest placement comes before the snapshot's. */
  ofFile(file: FileId, snapshot: CatalogState): readonly NodeId[] {
    return (this.catalog.state.files.get(file) ?? snapshot.files.get(file))?.nodes ?? [];
  }

  ofTable(id: string): TableHomes {
    const homes = this.tables.get(id) ?? new TableHomes(this);
    this.tables.set(id, homes);
    return homes;
  }

  numberOf(node: NodeId): number {
    const known = this.numbers.get(node);
    if (known !== undefined) return known;
    this.numbers.set(node, this.nodes.length);
    return this.nodes.push(node) - 1;
  }
}

/** Flat arrays by ordinal, which a scan reads straight through. An entry holds only for the very files it was made for. */
export class TableHomes {
  private readonly packs: (SegmentRead['packs'] | null)[] = [];
  private readonly deletes: SegmentRead['deletes'][] = [];
  private readonly numbers: number[] = [];

  constructor(private readonly homes: Homes) {}

  /** Visits each node that has the read's files, by number. Visits none unless all the files are on the same nodes. */
  forEach(read: SegmentRead, snapshot: CatalogState, visit: (node: number) => void): void {
    const { ordinal, packs, deletes } = read;
    if (ordinal >= this.packs.length || this.packs[ordinal] !== packs || this.deletes[ordinal] !== deletes) {
      if (packs.length > 1) return;
      this.lookUp(read, snapshot);
    }
    for (let at = ordinal * MAX_HOMES, end = at + MAX_HOMES; at < end && this.numbers[at] !== NONE; at++) {
      visit(this.numbers[at]);
    }
  }

  private lookUp(read: SegmentRead, snapshot: CatalogState): void {
    const { ordinal } = read;
    while (this.packs.length <= ordinal) {
      this.packs.push(null);
      this.deletes.push(null);
      for (let at = 0; at < MAX_HOMES; at++) this.numbers.push(NONE);
    }
    const [nodes, others = nodes] = filesOf(read).map((file) => this.homes.ofFile(file, snapshot));
    const areSame = nodes.length === others.length && nodes.every((node) => others.includes(node));
    const count = areSame && nodes.length <= MAX_HOMES ? nodes.length : 0;
    for (let at = 0; at < MAX_HOMES; at++) {
      this.numbers[ordinal * MAX_HOMES + at] = at < count ? this.homes.numberOf(nodes[at]) : NONE;
    }
    this.packs[ordinal] = read.packs;
    this.deletes[ordinal] = read.deletes;
  }
}
