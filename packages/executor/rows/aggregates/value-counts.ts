import { BIGINT, type Column, INTEGER, type NumberColumn, type SqlType } from '../../../core/index.ts';
import { GroupTable, numberColumn } from '../../../scalar/index.ts';
import type { Accumulator, States } from './accumulator.ts';
import { Counts } from './counts.ts';
import { ListedValues } from './listed-values.ts';
import { joinTallies, type Tally } from './tally.ts';

/** For the aggregates that must see all of a group's values: DISTINCT, and those that read them in order. */
export class ValueCounts implements Accumulator {
  readonly stateTypes: readonly SqlType[];
  private readonly pairs: GroupTable;
  private readonly counts = new Counts();
  private readonly listed: ListedValues;

  /** If `allowsRepeats`, the tallies may give a value more than once, each time with part of its count. */
  constructor(
    type: SqlType,
    private readonly summarise: (tallies: readonly Tally[], groupCount: number) => Column,
    private readonly allowsRepeats = false,
  ) {
    this.listed = new ListedValues();
    this.stateTypes = [type, BIGINT];
    this.pairs = new GroupTable([INTEGER, type]);
  }

  get sizeBytes(): number {
    return this.pairs.sizeBytes + this.counts.sizeBytes + this.listed.sizeBytes;
  }

  /** A group takes no room until it has a value. */
  reserve(): void {}

  add(groups: Uint32Array, values: Column): void {
    if (this.allowsRepeats && values.form === 'numbers') this.list(groups, values, null);
    else this.hash({ groups, values, counts: null });
  }

  merge(groups: Uint32Array, [values, counts]: readonly Column[]): void {
    if (this.allowsRepeats && values.form === 'numbers' && counts.form === 'numbers') {
      this.list(groups, values, counts.values);
    } else this.counts.merge(this.pairsOf(groups, values), [counts]);
  }

  states(): States {
    const { groups, values, counts } = joinTallies(this.tallies());
    return { groups, columns: [values, numberColumn(BIGINT, counts, null)] };
  }

  results(groupCount: number): Column {
    return this.summarise(this.tallies(), groupCount);
  }

  private list(groups: Uint32Array, values: NumberColumn, counts: Float64Array | null): void {
    this.listed.append(groups, values, counts);
    if (this.listed.isWorthHashing) for (const tally of this.listed.takeAll()) this.hash(tally);
  }

  private hash({ groups, values, counts }: Tally): void {
    const ids = this.pairsOf(groups, values);
    if (counts) this.counts.merge(ids, [numberColumn(BIGINT, counts, null)]);
    else this.counts.add(ids, values);
  }

  private pairsOf(groups: Uint32Array, values: Column): Uint32Array {
    const ids = this.pairs.assign([numberColumn(INTEGER, new Float64Array(groups), null), values], groups.length);
    this.counts.reserve(this.pairs.size);
    return ids;
  }

  private tallies(): Tally[] {
    const [groups, values] = this.pairs.keys();
    const counts = this.counts.values.subarray(0, this.pairs.size);
    return [{ groups: new Uint32Array((groups as NumberColumn).values), values, counts }, ...this.listed.parts];
  }
}
