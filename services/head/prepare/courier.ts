import { type FileId, newId } from '../../../packages/core/index.ts';
import type { JobQueue, Parcel, Parcels } from '../../../packages/jobs/index.ts';
import type { Fleet } from '../fleet.ts';

/** So that a parcel still finds room for its copies when a node or two fail. */
const SPARE_NODES = 2;

/** The head's way to its workers: a queue for what to do, and parcels for what to do it with. */
export class Courier {
  private turn = 0;

  constructor(
    private readonly fleet: Fleet,
    readonly queue: JobQueue,
    readonly parcels: Parcels,
  ) {}

  /** Parcels that `body` makes are safe from collection until it ends, and are then dropped. */
  async withParcels<T>(body: (newParcel: () => Parcel) => Promise<T>): Promise<T> {
    const ids = new Set<FileId>();
    const made: Parcel[] = [];
    const release = this.fleet.catalog.reserve(ids);
    try {
      return await body(() => {
        const parcel = this.newParcel();
        ids.add(parcel.id);
        made.push(parcel);
        return parcel;
      });
    } finally {
      for (const parcel of made) this.parcels.drop(parcel);
      release();
    }
  }

  private newParcel(): Parcel {
    const up = [...this.fleet.catalog.state.members.values()].filter(({ id }) => this.fleet.isUp(id));
    const { replicas } = this.fleet;
    const first = this.turn++;
    const nodes = Array.from({ length: Math.min(replicas + SPARE_NODES, up.length) }, (_, step) => {
      const { id, address } = up[(first + step) % up.length];
      return { id, address };
    });
    return { id: newId(), nodes, replicas: Math.min(replicas, nodes.length) };
  }
}
