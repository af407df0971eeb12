import {
  type Batch,
  type Operation,
  type Scan,
  type SegmentRead,
  type Settings,
  type TaskContext,
  trimColumn,
  zeroCounters,
} from '../core/index.ts';
import { scratch } from '../kernels/index.ts';
import { evaluate } from '../scalar/index.ts';
import { openSegment } from '../storage/index.ts';
import { NearestRankings, Ranking, rankPath } from './rank/index.ts';
import type { ScanResources } from './scan-resources.ts';
import {
  aggregatesOnSlices,
  FilterPlans,
  filterPath,
  KeptTables,
  type Mask,
  type Path,
  ScanAggregator,
  SegmentScan,
  windowRows,
} from './slices/index.ts';

/** Takes each segment's passing rows, in storage order. It keeps nothing of a segment once `add` returns. */
interface Collector {
  readonly isFull?: boolean;
  add(segment: SegmentScan, mask: Mask): void;
  finish(): Batch[];
}

/** Answers a scan with partials, which the head merges. One segment is open at a time. */
export function runScan(scan: Scan, resources: ScanResources, context: TaskContext): Batch[] {
  const collector = collectorFor(scan, context);
  const shared = {
    defaults: scan.defaults,
    filters: new FilterPlans(scan.conditions),
    tables: new KeptTables(),
    ranges: resources.ranges,
  };
  const collect = (read: SegmentRead): void => {
    context.checkpoint();
    // A segment and its slices count once, however many windows it is read in.
    const counters = read.window?.[0] ? zeroCounters() : context.counters;
    counters.segmentsRead++;
    const reader = openSegment(read, resources, counters);
    try {
      const segment = new SegmentScan(shared, read, reader, context);
      scratch.scope(() => collector.add(segment, segment.select()));
    } finally {
      reader.close();
    }
  };
  try {
    for (const read of scan.segments) if (!collector.isFull) collect(read);
  } finally {
    shared.tables.close();
  }
  return collector.finish();
}

function collectorFor({ operation, segments }: Scan, context: TaskContext): Collector {
  const rowCount = segments.reduce((total, read) => total + windowRows(read), 0);
  switch (operation.kind) {
    case 'rows':
      return rowCollector(operation);
    case 'aggregate':
      return new ScanAggregator(operation, context);
    case 'rank':
      return new Ranking(operation, rowCount, context);
    case 'nearest':
      return new NearestRankings(operation, rowCount, context);
  }
}

function rowCollector({ outputs, limit }: Operation & { kind: 'rows' }): Collector {
  const batches: Batch[] = [];
  let wanted = limit ?? Number.POSITIVE_INFINITY;
  return {
    get isFull() {
      return wanted === 0;
    },
    add(segment, mask) {
      for (const input of segment.inputs(mask, wanted)) {
        batches.push({ rowCount: input.rowCount, columns: outputs.map((expr) => trimColumn(evaluate(expr, input))) });
        wanted -= input.rowCount;
      }
    },
    finish: () => batches,
  };
}

export interface ScanPaths {
  /** One for each condition. */
  readonly conditions: readonly Path[];
  readonly operation: Path;
}

/** The paths that a scan sets out on. Under `path = auto`, a segment still turns to rows where they cost less. */
export function describeScan(scan: Pick<Scan, 'conditions' | 'operation'>, settings: Settings): ScanPaths {
  const { conditions, operation } = scan;
  const onSlices = operation.kind === 'aggregate' && aggregatesOnSlices(operation, settings);
  return {
    conditions: conditions.map((condition) => filterPath(condition, settings)),
    operation: operation.kind === 'rank' ? rankPath(operation.order, settings) : onSlices ? 'slices' : 'rows',
  };
}
