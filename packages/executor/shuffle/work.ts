import { type SegmentRead, type TaskContext, trimColumn } from '../../core/index.ts';
import { scratch } from '../../kernels/index.ts';
import { openSegment, type SegmentReader } from '../../storage/index.ts';
import type { ScanResources } from '../scan-resources.ts';
import { FilterPlans, KeptTables, SegmentScan } from '../slices/index.ts';
import { type MapWork, mapTerms } from './map-terms.ts';
import type { Parcel } from './parcel.ts';
import { type Finished, type FinishWork, finishSum, type ReduceWork, reduceParcels } from './reduce-parcels.ts';
import { type Gathered, type Refined, type RefineWork, refineRows } from './shortlist.ts';

/** Reads some rows of those of the columns that the read's packs hold. */
interface GatherWork {
  readonly read: SegmentRead;
  readonly columns: readonly number[];
  readonly rows: Uint32Array;
}

/** One step of a shuffle, with all of its inputs at hand. */
export type ShuffleWork =
  | ({ readonly kind: 'map' } & MapWork)
  | ({ readonly kind: 'reduce' } & ReduceWork)
  | ({ readonly kind: 'finish' } & FinishWork)
  | ({ readonly kind: 'gather' } & GatherWork)
  | ({ readonly kind: 'refine' } & RefineWork);

export interface ShuffleOutputs {
  map: Parcel;
  reduce: Parcel;
  finish: Finished | null;
  gather: readonly Gathered[];
  refine: Refined;
}

export function runShuffleWork(
  work: ShuffleWork,
  resources: ScanResources,
  context: TaskContext,
): ShuffleOutputs[keyof ShuffleOutputs] {
  const checkpoint = (): void => context.checkpoint();
  const reading = <T>(read: SegmentRead, body: (reader: SegmentReader) => T): T => {
    const reader = openSegment(read, resources, context.counters);
    try {
      return body(reader);
    } finally {
      reader.close();
    }
  };
  return scratch.scope(() => {
    switch (work.kind) {
      case 'map': {
        const shared = {
          defaults: {},
          filters: new FilterPlans(work.filters),
          tables: new KeptTables(),
          ranges: resources.ranges,
        };
        try {
          return reading(work.read, (reader) => mapTerms(work, new SegmentScan(shared, work.read, reader, context)));
        } finally {
          shared.tables.close();
        }
      }
      case 'reduce':
        return reduceParcels(work, checkpoint);
      case 'finish':
        return finishSum(work, checkpoint);
      case 'refine':
        return refineRows(work, context);
      case 'gather':
        // A pack at a time, since each part of a split vector has its own place in the whole.
        return work.read.packs.flatMap((pack) =>
          reading({ ...work.read, packs: [pack] }, (reader) =>
            work.columns
              .filter((position) => position >= pack.firstColumn && position < pack.endColumn)
              .map((position) => ({
                position,
                firstDimension: pack.dimensions?.[0] ?? 0,
                column: trimColumn(reader.decode(position, work.rows)),
              })),
          ),
        );
    }
  });
}
