import { type Column, DOUBLE, ratioToDouble, SlicebaseError, SqlState, type SqlType } from '../../../core/index.ts';
import { numberColumn } from '../../../scalar/index.ts';
import type { Accumulator, States } from './accumulator.ts';
import { Counts } from './counts.ts';
import type { Sums } from './sums.ts';

/** Variance or standard deviation, from exact sums of the values and of their squares, so that nothing cancels. */
export class Variances implements Accumulator {
  readonly stateTypes: readonly SqlType[];
  private readonly counts = new Counts();

  constructor(
    private readonly sums: Sums,
    private readonly squares: Sums,
    private readonly options: { readonly isSample: boolean; readonly isRoot: boolean },
  ) {
    this.stateTypes = [sums, squares, this.counts].flatMap((part) => part.stateTypes);
  }

  get sizeBytes(): number {
    return this.sums.sizeBytes + this.squares.sizeBytes + this.counts.sizeBytes;
  }

  reserve(groupCount: number): void {
    for (const part of [this.sums, this.squares, this.counts]) part.reserve(groupCount);
  }

  add(groups: Uint32Array, values: Column): void {
    this.sums.add(groups, values);
    this.squares.addSquares(groups, values);
    this.counts.add(groups, values);
  }

  merge(groups: Uint32Array, states: readonly Column[]): void {
    this.sums.merge(groups, states);
    this.squares.merge(groups, states.slice(this.sums.stateTypes.length));
    this.counts.merge(groups, states.slice(-1));
  }

  states(groupCount: number): States {
    const nulls = this.counts.nulls(groupCount);
    const sums = [this.sums, this.squares].flatMap((part) => part.states(groupCount, nulls));
    return { columns: [...sums, this.counts.results(groupCount)] };
  }

  results(groupCount: number): Column {
    const nulls = this.counts.nulls(groupCount, this.options.isSample ? 2 : 1);
    const variances = new Float64Array(groupCount).map((_, group) => (nulls?.[group] ? 0 : this.variance(group)));
    return numberColumn(DOUBLE, this.options.isRoot ? variances.map(Math.sqrt) : variances, nulls);
  }

  private variance(group: number): number {
    const [sum, squares] = [this.sums.numerator(group), this.squares.numerator(group)];
    if (sum === null || squares === null) return Number.NaN;
    const count = BigInt(this.counts.values[group]);
    const unit = this.sums.denominator ** 2n;
    const spread = count * squares * (unit / this.squares.denominator) - sum * sum;
    const variance = ratioToDouble(spread, unit * count * (this.options.isSample ? count - 1n : count));
    if (Number.isFinite(variance)) return variance;
    throw new SlicebaseError(SqlState.numericValueOutOfRange, 'value out of range: overflow');
  }
}
