import {
  type Batch,
  type Counters,
  DEFAULT_SETTINGS,
  type Expr,
  type FileId,
  MiB,
  type Operation,
  rowsOf,
  type SegmentRead,
  type Settings,
  type Value,
  zeroCounters,
} from '../../core/index.ts';
import { storeSegment } from '../../storage/testing/index.ts';
import { Aggregator, runScan, ScanResources } from '../index.ts';

export interface StoredPart {
  readonly batch: Batch;
  readonly deleted?: readonly number[];
  readonly window?: readonly [number, number];
}

/** Segments in memory, and scans of them as a node and its head would run them. */
export class StoredTable {
  /** Of the last scan. */
  counters: Counters = zeroCounters();
  checkpoint: () => void = () => {};
  readonly resources: ScanResources;
  private readonly reads: SegmentRead[];

  constructor(
    parts: readonly StoredPart[],
    private readonly defaults: Record<number, Expr> = {},
  ) {
    const files = new Map<FileId, Uint8Array>();
    this.reads = parts.map(({ batch, deleted, window }, ordinal) => {
      const { read, contents } = storeSegment(batch, { deleted, columnsPerGroup: ordinal % 2 ? 3 : 0 });
      for (const [file, bytes] of contents) files.set(file, bytes);
      return { ...read, ordinal, window };
    });
    this.resources = new ScanResources(64 * MiB, (file) => files.get(file)!);
  }

  scan(conditions: readonly Expr[], operation: Operation, settings: Partial<Settings> = {}): Value[][] {
    this.counters = zeroCounters();
    const { counters, checkpoint, defaults } = this;
    const context = { settings: { ...DEFAULT_SETTINGS, ...settings }, counters, checkpoint };
    const segments = this.reads.map((read) => ({ ...read, conditions: conditions.map((_, index) => index) }));
    const partials = runScan({ kind: 'scan', conditions, operation, segments, defaults }, this.resources, context);
    if (operation.kind !== 'aggregate') return partials.flatMap(rowsOf);
    const merged = new Aggregator(operation.keys, operation.aggregates, context);
    for (const partial of partials) merged.merge(partial);
    return merged.finish().flatMap(rowsOf);
  }
}
