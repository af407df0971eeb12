import type { Catalog, CatalogState, Member } from '../../catalog/index.ts';
import type { NodeId, StoredFile } from '../../core/index.ts';
import { Ring } from '../../ring/index.ts';

/** The ring of the catalog's members, and the catalog's files by node. Both follow the catalog as it commits. */
export class Placement {
  private readonly members: Ring;
  private ringOf: ReadonlyMap<NodeId, Member> | undefined;
  private readonly owners = new Map<string, readonly NodeId[]>();
  private ownerCount = 0;
  private indexOf: CatalogState['files'] | undefined;
  private index = new Map<NodeId, StoredFile[]>();

  constructor(
    private readonly catalog: Catalog,
    pointsPerNode: number | undefined,
  ) {
    this.members = new Ring(pointsPerNode);
  }

  get ring(): Ring {
    const { members } = this.catalog.state;
    if (members !== this.ringOf) {
      this.ringOf = members;
      if (this.members.setNodes([...members.values()].filter(({ draining }) => !draining))) this.owners.clear();
    }
    return this.members;
  }

  /** Where files with this key should be. Remembered, since every pass over the catalog asks again. */
  wanted(key: string, replicas: number): readonly NodeId[] {
    const { ring, owners } = this;
    if (replicas !== this.ownerCount || owners.size > this.catalog.state.files.size * 2) owners.clear();
    this.ownerCount = replicas;
    const nodes = owners.get(key) ?? ring.owners(key, replicas);
    owners.set(key, nodes);
    return nodes;
  }

  /** The files that the catalog lists on each node, members or not. */
  listed(): ReadonlyMap<NodeId, readonly StoredFile[]> {
    const { files } = this.catalog.state;
    if (files === this.indexOf) return this.index;
    this.indexOf = files;
    this.index = new Map();
    for (const file of files.values()) {
      for (const node of file.nodes) {
        if (!this.index.get(node)?.push(file)) this.index.set(node, [file]);
      }
    }
    return this.index;
  }
}
