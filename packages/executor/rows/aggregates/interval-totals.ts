import { type Column, columnOf, INTERVAL, type Interval, type SqlType, valueAt } from '../../../core/index.ts';
import { addIntervals, divideInterval } from '../../../scalar/index.ts';
import type { Accumulator, States } from './accumulator.ts';
import { Counts } from './counts.ts';

const INTERVAL_BYTES = 80;

/** `sum` or `avg` of intervals. */
export class IntervalTotals implements Accumulator {
  readonly stateTypes: readonly SqlType[];
  private readonly counts = new Counts();
  private readonly sums: (Interval | null)[] = [];

  constructor(private readonly isMean: boolean) {
    this.stateTypes = isMean ? [INTERVAL, ...this.counts.stateTypes] : [INTERVAL];
  }

  get sizeBytes(): number {
    return this.sums.length * INTERVAL_BYTES + this.counts.sizeBytes;
  }

  reserve(groupCount: number): void {
    this.counts.reserve(groupCount);
    while (this.sums.length < groupCount) this.sums.push(null);
  }

  add(groups: Uint32Array, values: Column): void {
    this.addSums(groups, values);
    this.counts.add(groups, values);
  }

  merge(groups: Uint32Array, states: readonly Column[]): void {
    this.addSums(groups, states[0]);
    if (this.isMean) this.counts.merge(groups, states.slice(1));
  }

  states(groupCount: number): States {
    const sums = columnOf(INTERVAL, this.sums.slice(0, groupCount));
    return { columns: this.isMean ? [sums, this.counts.results(groupCount)] : [sums] };
  }

  results(groupCount: number): Column {
    const result = (sum: Interval | null, group: number): Interval | null =>
      sum && this.isMean ? divideInterval(sum, this.counts.values[group]) : sum;
    return columnOf(INTERVAL, this.sums.slice(0, groupCount).map(result));
  }

  private addSums(groups: Uint32Array, values: Column): void {
    groups.forEach((group, row) => {
      const [sum, value] = [this.sums[group], valueAt(values, row) as Interval | null];
      this.sums[group] = sum && value ? addIntervals(sum, value) : (sum ?? value);
    });
  }
}
