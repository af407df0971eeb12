import { countRows, groupCount, groupTotals, type Mask } from '../../../bsi/index.ts';
import { type Batch, MiB, type Operation, type Settings, type TaskContext } from '../../../core/index.ts';
import { scratch } from '../../../kernels/index.ts';
import { Aggregator } from '../../rows/index.ts';
import { COST } from '../costs.ts';
import type { SegmentScan } from '../segment-scan.ts';
import { type CodedKey, isCodable, KeyCoder } from './group-keys.ts';
import { hasSlicedStates, planStates, type State } from './states.ts';
import { TotalsPlan } from './totals-plan.ts';

type Aggregation = Operation & { readonly kind: 'aggregate' };

/** A segment's tables of totals, with a place for every combination of its keys' codes. */
const MAX_TABLE_BYTES = 64 * MiB;

export function aggregatesOnSlices({ keys, aggregates }: Aggregation, settings: Settings): boolean {
  return settings.path !== 'rows' && keys.every(isCodable) && aggregates.every(hasSlicedStates);
}

/** Aggregates each segment on its slices if it can, or else on its rows, and merges the groups as it goes. */
export class ScanAggregator {
  private readonly groups: Aggregator;
  private readonly coders: readonly KeyCoder[];
  private readonly triesSlices: boolean;

  constructor(
    private readonly operation: Aggregation,
    context: TaskContext,
  ) {
    this.groups = new Aggregator(operation.keys, operation.aggregates, context);
    this.coders = operation.keys.map((key) => new KeyCoder(key));
    this.triesSlices = aggregatesOnSlices(operation, context.settings);
  }

  add(segment: SegmentScan, mask: Mask): void {
    const rowCount = countRows(mask);
    if (rowCount === 0) return;
    const partial = this.triesSlices ? scratch.scope(() => this.partialOf(segment, mask, rowCount)) : null;
    if (partial) this.groups.merge(partial);
    else for (const input of segment.inputs(mask)) this.groups.add(input);
  }

  finish(): Batch[] {
    return this.groups.partials();
  }

  private partialOf(segment: SegmentScan, mask: Mask, rowCount: number): Batch | null {
    const keys: CodedKey[] = [];
    // The row path would decode each row once for every key and aggregate.
    const rowWork = rowCount * (this.coders.length + this.operation.aggregates.length);
    const plan = new TotalsPlan();
    const isAffordable = (): boolean => {
      const entryCount = groupCount(keys) * (1 + plan.sums.length + plan.maxima.length);
      return 8 * entryCount <= MAX_TABLE_BYTES && segment.prefersSlices(4 * entryCount * COST.tableEntry, rowWork);
    };
    for (const coder of this.coders) {
      const key = coder.code(segment, mask, rowWork);
      if (key === null) return null;
      keys.push(key);
      if (!isAffordable()) return null;
    }
    const states: State[] = [];
    for (const call of this.operation.aggregates) {
      const more = planStates(call, { segment, mask, rowCount, isGrouped: keys.length > 0 }, plan);
      if (more === null || !isAffordable()) return null;
      states.push(...more);
    }
    const { sums, maxima } = plan;
    const totals = groupTotals(mask, rowCount, { keys, sums, maxima }, () => segment.context.checkpoint());
    const labels = keys.map((key, index) => key.labels(totals.digits[index]));
    return { rowCount: totals.rowCounts.length, columns: [...labels, ...states.map((state) => state(totals))] };
  }
}
