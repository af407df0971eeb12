import { BIGINT, type Column, concatColumns, INTEGER, type NumberColumn, type SqlType } from '../../../core/index.ts';
import { GroupTable, numberColumn } from '../../../scalar/index.ts';
import type { Accumulator, States } from './accumulator.ts';
import { Counts } from './counts.ts';
import { ListedValues } from './listed-values.ts';

/** So many distinct pairs, if they are most of the rows, show that hashing saves little room for its time. */
const MANY_PAIRS = 2 ** 15;
/** Values may yet begin to repeat, so no more than these are held unhashed. */
const MAX_LISTED_ROWS = 2 ** 20;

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
  private readonly listed: ListedValues;
  private hashedRows = 0;

  /** If `allowsRepeats`, the tally may give a value more than once, each time with part of its count. */
  constructor(
    type: SqlType,
    private readonly summarise: (tally: Tally, groupCount: number) => Column,
    private readonly allowsRepeats = false,
  ) {
    this.listed = new ListedValues(type);
    this.stateTypes = [type, BIGINT];
    this.pairs = new GroupTable([INTEGER, type]);
  }

  get sizeBytes(): number {
    return this.pairs.sizeBytes + this.counts.sizeBytes + this.listed.sizeBytes;
  }

  /** A group takes no room until it has a value. */
  reserve(): void {}

  add(groups: Uint32Array, values: Column): void {
    if (isPlain(values) && this.prefersListing(groups.length)) this.listed.append(groups, values.values, null);
    else this.counts.add(this.pairsOf(groups, values), values);
  }

  merge(groups: Uint32Array, [values, counts]: readonly Column[]): void {
    if (isPlain(values) && isPlain(counts) && this.prefersListing(groups.length)) {
      this.listed.append(groups, values.values, counts.values);
    } else this.counts.merge(this.pairsOf(groups, values), [counts]);
  }

  states(): States {
    const { groups, values, counts } = this.tally();
    return { groups, columns: [values, numberColumn(BIGINT, counts, null)] };
  }

  results(groupCount: number): Column {
    return this.summarise(this.tally(), groupCount);
  }

  private prefersListing(rowCount: number): boolean {
    const seldomRepeat = this.pairs.size >= Math.max(MANY_PAIRS, this.hashedRows / 2);
    return this.allowsRepeats && seldomRepeat && this.listed.length + rowCount <= MAX_LISTED_ROWS;
  }

  private pairsOf(groups: Uint32Array, values: Column): Uint32Array {
    this.hashedRows += groups.length;
    const ids = this.pairs.assign([numberColumn(INTEGER, new Float64Array(groups), null), values], groups.length);
    this.counts.reserve(this.pairs.size);
    return ids;
  }

  private tally(): Tally {
    const [groups, values] = this.pairs.keys();
    const { size } = this.pairs;
    const listed = this.listed.read();
    const tally = {
      groups: new Uint32Array(size + listed.groups.length),
      values: listed.groups.length > 0 ? concatColumns([values, listed.values]) : values,
      counts: new Float64Array(size + listed.groups.length),
    };
    tally.groups.set((groups as NumberColumn).values);
    tally.groups.set(listed.groups, size);
    tally.counts.set(this.counts.values.subarray(0, size));
    tally.counts.set(listed.counts, size);
    return tally;
  }
}

function isPlain(column: Column): column is NumberColumn {
  return column.form === 'numbers' && column.nulls === null;
}
