import { countRows, groupCount, groupTotals, type Mask, type Totals } from '../../../bsi/index.ts';
import {
  type AggregateCall,
  type Batch,
  BIGINT,
  type Column,
  MiB,
  type Operation,
  type Settings,
  type TaskContext,
} from '../../../core/index.ts';
import { scratch } from '../../../kernels/index.ts';
import { numberColumn } from '../../../scalar/index.ts';
import { Aggregator, keepsValues } from '../../rows/index.ts';
import { COST } from '../costs.ts';
import type { SegmentScan } from '../segment-scan.ts';
import { type CodedKey, isCodable, KeyCoder } from './group-keys.ts';
import { filtered, hasSlicedStates, planStates, type Selection, type State } from './states.ts';
import { TotalsPlan } from './totals-plan.ts';

type Aggregation = Operation & { readonly kind: 'aggregate' };

/** A segment's tables of totals, with a place for every combination of its keys' codes. */
const MAX_TABLE_BYTES = 64 * MiB;

/** A call that keeps values is a GROUP BY with its operand as one more key. */
export function aggregatesOnSlices({ keys, aggregates }: Aggregation, settings: Settings): boolean {
  const isSliced = (call: AggregateCall): boolean =>
    call.operand !== null && keepsValues(call) ? isCodable(call.operand) : hasSlicedStates(call);
  return settings.path !== 'rows' && keys.every(isCodable) && aggregates.every(isSliced);
}

/** Aggregates each segment on its slices if it can, or else on its rows, and merges the groups as it goes. */
export class ScanAggregator {
  private readonly groups: Aggregator;
  private readonly triesSlices: boolean;
  private readonly keyCoders: readonly KeyCoder[];
  private readonly valueCoders = new Map<number, KeyCoder>();

  constructor(
    private readonly operation: Aggregation,
    context: TaskContext,
  ) {
    this.groups = new Aggregator(operation.keys, operation.aggregates, context);
    this.triesSlices = aggregatesOnSlices(operation, context.settings);
    this.keyCoders = operation.keys.map((key) => new KeyCoder(key));
    for (const [index, call] of operation.aggregates.entries()) {
      if (call.operand !== null && keepsValues(call)) this.valueCoders.set(index, new KeyCoder(call.operand));
    }
  }

  add(segment: SegmentScan, mask: Mask): void {
    const rowCount = countRows(mask);
    if (rowCount === 0) return;
    const selection = { segment, mask, rowCount, isGrouped: this.keyCoders.length > 0 };
    const partials = this.triesSlices ? scratch.scope(() => this.partialsOf(selection)) : null;
    if (partials) for (const partial of partials) this.groups.merge(partial);
    else for (const input of segment.inputs(mask)) this.groups.add(input);
  }

  finish(): Batch[] {
    return this.groups.partials();
  }

  /** Null if any part of the work must, or had better, take the row path. */
  private partialsOf(selection: Selection): Batch[] | null {
    const keys: CodedKey[] = [];
    for (const coder of this.keyCoders) {
      const key = coder.code(selection.segment, selection.mask, this.rowWork(selection));
      if (key === null || !this.affords(selection, [...keys, key], 1)) return null;
      keys.push(key);
    }
    const plan = new TotalsPlan();
    const states: State[][] = [];
    const tallies: (() => Batch)[] = [];
    for (const [index, call] of this.operation.aggregates.entries()) {
      const coder = this.valueCoders.get(index);
      if (coder) {
        const rows = filtered(selection, call.filter);
        const value = coder.code(rows.segment, rows.mask, this.rowWork(rows));
        if (value === null || !this.affords(rows, [...keys, value], 1)) return null;
        tallies.push(() => this.valueCounts(index, rows, keys, value));
      } else {
        const planned = planStates(call, selection, plan);
        if (planned === null || !this.affords(selection, keys, 1 + plan.sums.length + plan.maxima.length)) return null;
        states[index] = planned;
      }
    }
    const totals = totalsOf(selection, keys, plan);
    const main = this.partial(keys, totals, (index) => states[index]?.map((state) => state(totals)));
    return [main, ...tallies.map((tally) => tally())];
  }

  private valueCounts(callIndex: number, rows: Selection, keys: readonly CodedKey[], value: CodedKey): Batch {
    const totals = totalsOf(rows, [...keys, value], new TotalsPlan());
    const values = value.labels(totals.digits[keys.length]);
    const { nulls } = values;
    const counts = nulls ? totals.rowCounts.map((count, group) => (nulls[group] ? 0 : count)) : totals.rowCounts;
    return this.partial(keys, totals, (index) =>
      index === callIndex ? [values, numberColumn(BIGINT, counts, null)] : undefined,
    );
  }

  /** A call with no states here gets NULLs, the state of no input. */
  private partial(
    keys: readonly CodedKey[],
    totals: Totals,
    statesOf: (callIndex: number) => Column[] | undefined,
  ): Batch {
    const rowCount = totals.rowCounts.length;
    const labels = keys.map((key, index) => key.labels(totals.digits[index]));
    const states = this.operation.aggregates.flatMap(
      (_, index) => statesOf(index) ?? this.groups.emptyStates(index, rowCount),
    );
    return { rowCount, columns: [...labels, ...states] };
  }

  /** The row path would decode each row once for every key and aggregate. */
  private rowWork({ rowCount }: Selection): number {
    return rowCount * (this.keyCoders.length + this.operation.aggregates.length);
  }

  private affords(selection: Selection, keys: readonly CodedKey[], tableCount: number): boolean {
    const entryCount = groupCount(keys) * tableCount;
    const cost = 4 * entryCount * COST.tableEntry;
    return 8 * entryCount <= MAX_TABLE_BYTES && selection.segment.prefersSlices(cost, this.rowWork(selection));
  }
}

function totalsOf({ segment, mask, rowCount }: Selection, keys: readonly CodedKey[], plan: TotalsPlan): Totals {
  const { sums, maxima } = plan;
  return groupTotals(mask, rowCount, { keys, sums, maxima }, () => segment.context.checkpoint());
}
