import { type Column, DOUBLE, type SqlType } from '../../../core/index.ts';
import { numberColumn } from '../../../scalar/index.ts';
import type { Accumulator, States } from './accumulator.ts';
import { Counts } from './counts.ts';
import type { Sums } from './sums.ts';

/** `sum` or `avg` of numbers. */
export class Totals implements Accumulator {
  readonly stateTypes: readonly SqlType[];
  /** A sum needs only to know whether there was a row, so its count is no part of its state. */
  private readonly counts = new Counts();

  constructor(
    private readonly sums: Sums,
    private readonly type: SqlType,
    private readonly isMean: boolean,
  ) {
    this.stateTypes = [...sums.stateTypes, ...(isMean ? this.counts.stateTypes : [])];
  }

  get sizeBytes(): number {
    return this.sums.sizeBytes + this.counts.sizeBytes;
  }

  reserve(groupCount: number): void {
    this.sums.reserve(groupCount);
    this.counts.reserve(groupCount);
  }

  add(groups: Uint32Array, values: Column): void {
    this.sums.add(groups, values);
    this.counts.add(groups, values);
  }

  merge(groups: Uint32Array, states: readonly Column[]): void {
    this.sums.merge(groups, states);
    if (this.isMean) this.counts.merge(groups, states.slice(-1));
    else this.counts.add(groups, states[0]);
  }

  states(groupCount: number): States {
    const sums = this.sums.states(groupCount, this.counts.nulls(groupCount));
    return { columns: this.isMean ? [...sums, this.counts.results(groupCount)] : sums };
  }

  results(groupCount: number): Column {
    const nulls = this.counts.nulls(groupCount);
    if (!this.isMean) return this.sums.totals(this.type, groupCount, nulls);
    const counts = this.counts.values.subarray(0, groupCount);
    const means = counts.map((count, group) => (count === 0 ? 0 : this.sums.mean(group, count)));
    return numberColumn(DOUBLE, means, nulls);
  }
}
