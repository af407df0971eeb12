import type { Catalog } from '../../catalog/index.ts';
import type { FileId, NodeId, StoredFile } from '../../core/index.ts';
import type { Liveness } from './liveness.ts';

/** What the leader has learnt of one node's disk. A new leader learns it all again. */
export class Holding {
  /** The run of the node whose files have been listed in this epoch. */
  listedIncarnation: string | undefined;
  /** Listed in the catalog, but missing or corrupt. */
  readonly damaged = new Set<FileId>();
  /** Copies of live files that the catalog does not list here. They may yet be the last. */
  strays: ReadonlySet<FileId> = new Set();
  /** Named in a deletion that may still run. None may be copied here until it cannot. */
  doomed: ReadonlySet<FileId> = new Set();
  /** To be verified ahead of the scrub's own order. */
  readonly suspects = new Set<FileId>();
}

/** Where the catalog and the disks differ, as the sweeper finds it and the mover mends it. */
export class Holdings {
  /** Changes whenever something is learnt that may call for a copy or a drop. */
  revision = 0;
  /** Files whose copies are being changed. They are left alone until that has committed or failed. */
  readonly moving = new Set<FileId>();
  private readonly byNode = new Map<NodeId, Holding>();

  constructor(
    private readonly catalog: Catalog,
    private readonly liveness: Liveness,
  ) {}

  of(node: NodeId): Holding {
    const holding = this.byNode.get(node) ?? new Holding();
    this.byNode.set(node, holding);
    return holding;
  }

  forgetLeavers(): void {
    for (const node of this.byNode.keys()) {
      if (!this.catalog.state.members.has(node) && !this.liveness.last(node)) this.byNode.delete(node);
    }
  }

  /** Returns whether this is news. */
  setDamaged(node: NodeId, file: FileId, isDamaged: boolean): boolean {
    const { damaged } = this.of(node);
    const isListed = this.catalog.state.files.get(file)?.nodes.includes(node) === true;
    if (damaged.has(file) === (isDamaged && isListed)) return false;
    if (!damaged.delete(file)) damaged.add(file);
    this.revision++;
    return true;
  }

  /** Whether the node is a member and its copy is not known to be damaged. */
  counts(node: NodeId, file: FileId): boolean {
    return this.catalog.state.members.has(node) && !this.byNode.get(node)?.damaged.has(file);
  }

  /** Listed copies that can be read now. */
  liveCopies({ id, nodes }: StoredFile): NodeId[] {
    return nodes.filter((node) => this.liveness.isUp(node) && this.counts(node, id));
  }

  /** Live nodes that may have a copy that does not count: unlisted ones, and listed ones that have been drained. */
  lastResorts({ id, nodes }: StoredFile): NodeId[] {
    const unlisted = [...this.byNode].filter(([, { strays }]) => strays.has(id)).map(([node]) => node);
    const drained = nodes.filter((node) => !this.catalog.state.members.has(node));
    return [...unlisted, ...drained].filter((node) => this.liveness.isUp(node));
  }

  /** Up, and its files have been listed since it started. Listing also fences an earlier leader's deletions. */
  isSurveyed(node: NodeId): boolean {
    const listed = this.byNode.get(node)?.listedIncarnation;
    return this.liveness.isUp(node) && listed === this.liveness.last(node)?.incarnation;
  }
}
