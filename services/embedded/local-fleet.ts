import type { Catalog } from '../../packages/catalog/index.ts';
import {
  type ClusterStatus,
  type FileId,
  type NodeAddress,
  type NodeId,
  SlicebaseError,
  SqlState,
  type Transport,
} from '../../packages/core/index.ts';
import type { Logger } from '../../packages/telemetry/index.ts';
import type { Fleet } from '../head/index.ts';

const LOCAL: NodeAddress = { id: 'local', address: 'in-process' };
const COLLECT_MS = 5000;

/** A fleet of one node that is always up. With nothing to repair or move, all that is left is to collect files. */
export class LocalFleet implements Fleet {
  readonly replicas = 1;
  private readonly damaged = new Set<FileId>();
  private readonly timer: NodeJS.Timeout;
  private collecting = Promise.resolve();

  static async open(catalog: Catalog, transport: Transport, log: Logger): Promise<LocalFleet> {
    if (!catalog.state.members.has(LOCAL.id)) {
      await catalog.commit([{ kind: 'set-member', member: { ...LOCAL, zone: '', draining: false } }]);
    }
    return new LocalFleet(catalog, transport, log);
  }

  private constructor(
    readonly catalog: Catalog,
    readonly transport: Transport,
    private readonly log: Logger,
  ) {
    this.timer = setInterval(() => void this.collect(), COLLECT_MS).unref();
  }

  address(node: NodeId): NodeAddress | undefined {
    return node === LOCAL.id ? LOCAL : undefined;
  }

  isUp(): boolean {
    return true;
  }

  targets(): readonly NodeAddress[] {
    return [LOCAL];
  }

  reportDamage(_node: NodeId, file: FileId): void {
    this.damaged.add(file);
  }

  async status(): Promise<ClusterStatus> {
    const { version, files } = this.catalog.state;
    const node = this.transport.node(LOCAL);
    const present = new Set(await node.listFiles());
    const stillDamaged = new Set(await node.verifyFiles([...this.damaged].flatMap((id) => files.get(id) ?? [])));
    const lost = [...files.keys()].filter(
      (id) => (!present.has(id) || stillDamaged.has(id)) && this.catalog.state.files.has(id),
    ).length;
    const sizeBytes = [...files.values()].reduce((total, file) => total + file.sizeBytes, 0);
    return {
      mode: 'embedded',
      healthy: lost === 0,
      replicas: 1,
      version,
      leader: LOCAL.address,
      underReplicated: lost,
      unavailable: lost,
      misplaced: 0,
      nodes: [{ ...LOCAL, zone: '', state: 'up', packs: files.size, sizeBytes }],
      moves: [],
      recentMoves: [],
    };
  }

  async drain(): Promise<void> {
    throw new SlicebaseError(
      SqlState.notInPrerequisiteState,
      'an embedded database has one node, which cannot be drained',
    );
  }

  close(): Promise<void> {
    clearInterval(this.timer);
    return this.collect();
  }

  /** Deletes files that never committed, or that the catalog has dropped and no reader holds. */
  private collect(): Promise<void> {
    this.collecting = this.collecting
      .then(async () => {
        const node = this.transport.node(LOCAL);
        const listed = await node.listFiles();
        const orphans = listed.filter((id) => !this.catalog.state.files.has(id) && !this.catalog.isHeld(id));
        if (orphans.length > 0) await node.deleteFiles(orphans);
      })
      .catch((err) => this.log.warn({ err }, 'files could not be collected'));
    return this.collecting;
  }
}
