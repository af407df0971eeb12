import { BIGINT, type Column, INTEGER, type NumberColumn, type SqlType } from '../../../core/index.ts';
import { GroupTable, numberColumn } from '../../../scalar/index.ts';
import type { Accumulator, States } from './accumulator.ts';
import { Counts } from './counts.ts';

/** Each group's distinct values, and how often each came. Any of the values may be NULL, with a count of 0. */
export interface Tally {
  readonly groups: Uint32Array;
  readonly values: Column;
  readonly counts: Float64Array;
}

/** For the aggregates that must see all of a group's values: DISTINCT, and those that read them in order. */
export class ValueCounts implements Accumulator {
  readonly stateTypes: readonly SqlType[];
  private readonly pairs: GroupTable;
  private readonly counts = new Counts();

  constructor(
    type: SqlType,
    private readonly summarise: (tally: Tally, groupCount: number) => Column,
  ) {
    this.stateTypes = [type, BIGINT];
    this.pairs = new GroupTable([INTEGER, type]);
  }

  get sizeBytes(): number {
    return this.pairs.sizeBytes + this.counts.sizeBytes;
  }

  /** A group takes no room until it has a value. */
  reserve(): void {}

  add(groups: Uint32Array, values: Column): void {
    this.counts.add(this.pairsOf(groups, values), values);
  }

  merge(groups: Uint32Array, [values, counts]: readonly Column[]): void {
    this.counts.merge(this.pairsOf(groups, values), [counts]);
  }

  states(): States {
    const { groups, values, counts } = this.tally();
    return { groups, columns: [values, numberColumn(BIGINT, counts, null)] };
  }

  results(groupCount: number): Column {
    return this.summarise(this.tally(), groupCount);
  }

  private pairsOf(groups: Uint32Array, values: Column): Uint32Array {
    const ids = this.pairs.assign([numberColumn(INTEGER, new Float64Array(groups), null), values], groups.length);
    this.counts.reserve(this.pairs.size);
    return ids;
  }

  private tally(): Tally {
    const [groups, values] = this.pairs.keys();
    const counts = this.counts.values.slice(0, this.pairs.size);
    return { groups: new Uint32Array((groups as NumberColumn).values), values, counts };
  }
}
