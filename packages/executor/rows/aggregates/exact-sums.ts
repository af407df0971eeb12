import {
  type Column,
  checkRange,
  columnOf,
  LIMITS,
  type NumberColumn,
  numericType,
  pow10,
  ratioToDouble,
  type SqlType,
} from '../../../core/index.ts';
import { numberColumn } from '../../../scalar/index.ts';
import { atLeast } from './accumulator.ts';
import type { Sums } from './sums.ts';

const MAX_SAFE = Number.MAX_SAFE_INTEGER;
const CARRY_BYTES = 48;

/** Whole numbers add in a double, which moves into a bigint whenever it would pass 2^53. */
export class ExactSums implements Sums {
  readonly stateTypes: readonly SqlType[];
  readonly denominator: bigint;
  private running: Float64Array = new Float64Array(0);
  private readonly carried: bigint[] = [];

  constructor(scale: number) {
    this.stateTypes = [numericType(LIMITS.numericDigits, scale)];
    this.denominator = pow10(scale);
  }

  get sizeBytes(): number {
    return this.running.byteLength + this.carried.length * CARRY_BYTES;
  }

  reserve(groupCount: number): void {
    this.running = atLeast(this.running, groupCount);
  }

  add(groups: Uint32Array, column: Column): void {
    const { nulls } = column;
    if (column.form === 'bigints') {
      for (let row = 0; row < groups.length; row++) if (!nulls?.[row]) this.carry(groups[row], column.values[row]);
      return;
    }
    const { values } = column as NumberColumn;
    for (let row = 0; row < groups.length; row++)
      if (nulls === null || nulls[row] === 0) this.addOne(groups[row], values[row]);
  }

  addSquares(groups: Uint32Array, column: Column): void {
    const values = (column as NumberColumn).values as Float64Array | readonly bigint[];
    for (let row = 0; row < groups.length; row++) {
      if (column.nulls?.[row]) continue;
      const value = values[row];
      if (typeof value === 'number' && value * value <= MAX_SAFE) this.addOne(groups[row], value * value);
      else this.carry(groups[row], BigInt(value) ** 2n);
    }
  }

  merge(groups: Uint32Array, [state]: readonly Column[]): void {
    this.add(groups, state);
  }

  /** Not checked against 38 digits: only the whole sum must fit, whatever its parts came to. */
  states(groupCount: number, nulls: Uint8Array | null): Column[] {
    return [this.column(this.stateTypes[0], groupCount, nulls, (sum) => sum)];
  }

  numerator(group: number): bigint {
    return (this.carried[group] ?? 0n) + BigInt(this.running[group]);
  }

  mean(group: number, count: number): number {
    const divisor = count * Number(this.denominator);
    if (group >= this.carried.length && divisor <= MAX_SAFE) return this.running[group] / divisor;
    return ratioToDouble(this.numerator(group), BigInt(count) * this.denominator);
  }

  totals(type: SqlType, groupCount: number, nulls: Uint8Array | null): Column {
    return this.column(type, groupCount, nulls, (sum) => checkRange(type, sum));
  }

  private column(type: SqlType, length: number, nulls: Uint8Array | null, check: (sum: bigint) => bigint): Column {
    if (this.carried.length === 0) return numberColumn(type, this.running.slice(0, length), nulls);
    const sums = Array.from({ length }, (_, group) => (nulls?.[group] ? null : check(this.numerator(group))));
    return columnOf(type, sums);
  }

  private addOne(group: number, value: number): void {
    const sum = this.running[group] + value;
    if (Math.abs(sum) <= MAX_SAFE) {
      this.running[group] = sum;
    } else {
      this.carry(group, BigInt(this.running[group]));
      this.running[group] = value;
    }
  }

  private carry(group: number, value: bigint): void {
    while (this.carried.length <= group) this.carried.push(0n);
    this.carried[group] += value;
  }
}
