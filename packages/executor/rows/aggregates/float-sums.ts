import {
  type Column,
  columnOf,
  DOUBLE,
  type NumberColumn,
  ratioToDouble,
  SlicebaseError,
  SqlState,
  type SqlType,
  TEXT,
  valueAt,
} from '../../../core/index.ts';
import { numberColumn } from '../../../scalar/index.ts';
import { atLeast } from './accumulator.ts';
import type { Sums } from './sums.ts';

/** Every double, and every square of one, is a whole number of 2^-2148. */
const POINT_BITS = 2148;
/** No sum of values below this can overflow. */
const LARGE = 2 ** 900;
/** Between these, a square and its rounding error are both doubles below `LARGE`. */
const [LEAST_SQUARABLE, GREATEST_SQUARABLE] = [2 ** -400, 2 ** 400];
const SPLITTER = 2 ** 27 + 1;
const REST_BYTES = 400;
/** Enough for the squares of values that span 15 orders of magnitude. */
const DEEPER_LEVELS = 3;

const float = new Float64Array(1);
const bits = new BigUint64Array(float.buffer);

function fixedPoint(value: number): bigint {
  float[0] = value;
  const exponent = Number(bits[0] >> 52n) & 0x7ff;
  const significand = (bits[0] & (2n ** 52n - 1n)) + (exponent === 0 ? 0n : 2n ** 52n);
  return (value < 0 ? -significand : significand) << BigInt(Math.max(exponent, 1) - 1075 + POINT_BITS);
}

/** What rounding took from `sum`, which is `a + b`. */
function roundingError(a: number, b: number, sum: number): number {
  const fromB = sum - a;
  return a - (sum - fromB) + (b - fromB);
}

/** Adds to one group's entry, and returns what rounding took. */
function addKeepingError(sums: Float64Array, group: number, value: number): number {
  const before = sums[group];
  const sum = before + value;
  sums[group] = sum;
  return roundingError(before, value, sum);
}

/**
 * Floats summed without rounding, so that the order of the rows cannot matter. A sum is `high + low + rest`: `low`
 * gathers what rounding takes from `high`, and `rest`, a fixed-point bigint, what is seldom taken from `low`.
 * Those are the three states, `rest` in decimal.
 */
export class FloatSums implements Sums {
  readonly stateTypes = [DOUBLE, DOUBLE, TEXT];
  readonly denominator = 1n << BigInt(POINT_BITS);
  private high: Float64Array = new Float64Array(0);
  private low: Float64Array = new Float64Array(0);
  /** Doubles that stand in for `rest` while rows are being added, each gathering what the one before it loses. */
  private readonly deeper: Float64Array[] = [];
  private readonly rest = new Map<number, bigint>();

  get sizeBytes(): number {
    return this.high.byteLength * (2 + this.deeper.length) + this.rest.size * REST_BYTES;
  }

  reserve(groupCount: number): void {
    this.high = atLeast(this.high, groupCount, -0);
    this.low = atLeast(this.low, groupCount);
  }

  add(groups: Uint32Array, column: Column): void {
    const { values, nulls } = column as NumberColumn;
    for (let row = 0; row < groups.length; row++)
      if (nulls === null || nulls[row] === 0) this.addOne(groups[row], values[row]);
  }

  addSquares(groups: Uint32Array, column: Column): void {
    const { values, nulls } = column as NumberColumn;
    for (let row = 0; row < groups.length; row++) {
      const value = Math.abs(values[row]);
      if (nulls?.[row] || value === 0 || !Number.isFinite(value)) continue;
      if (value < LEAST_SQUARABLE || value > GREATEST_SQUARABLE) {
        this.addRest(groups[row], (fixedPoint(value) ** 2n) >> BigInt(POINT_BITS));
        continue;
      }
      // Halves of 26 bits multiply exactly.
      const top = value * SPLITTER - (value * SPLITTER - value);
      const bottom = value - top;
      const square = value * value;
      this.addOne(groups[row], square);
      this.addOne(groups[row], top * top - square + 2 * top * bottom + bottom * bottom);
    }
  }

  merge(groups: Uint32Array, [high, low, rest]: readonly Column[]): void {
    this.add(groups, high);
    const { values } = low as NumberColumn;
    for (let row = 0; row < groups.length; row++) {
      if (high.nulls?.[row]) continue;
      if (values[row] !== 0) this.addOne(groups[row], values[row]);
      if (!rest.nulls?.[row]) this.addRest(groups[row], BigInt(valueAt(rest, row) as string));
    }
  }

  states(groupCount: number, nulls: Uint8Array | null): Column[] {
    this.settle();
    const rest = new Array<string | null>(groupCount).fill(null);
    for (const [group, value] of this.rest) rest[group] = String(value);
    return [
      numberColumn(DOUBLE, this.high.slice(0, groupCount), nulls),
      numberColumn(DOUBLE, this.low.slice(0, groupCount), null),
      columnOf(TEXT, rest),
    ];
  }

  numerator(group: number): bigint | null {
    this.settle();
    if (!Number.isFinite(this.high[group])) return null;
    return fixedPoint(this.high[group]) + fixedPoint(this.low[group]) + (this.rest.get(group) ?? 0n);
  }

  mean(group: number, count: number): number {
    return this.total(group, Number) / count + 0;
  }

  totals(type: SqlType, groupCount: number, nulls: Uint8Array | null): Column {
    const narrow = type.kind === 'real' ? Math.fround : Number;
    const values = new Float64Array(groupCount).map((_, group) => this.total(group, narrow));
    return numberColumn(type, values, nulls);
  }

  private total(group: number, narrow: (value: number) => number): number {
    this.settle();
    const [high, low] = [this.high[group], this.low[group]];
    if (!Number.isFinite(high)) return high;
    const pair = low === 0 ? high : high + low;
    const total = narrow(
      this.rest.has(group) ? ratioToDouble(this.numerator(group) as bigint, this.denominator) : pair,
    );
    if (Number.isFinite(total)) return total;
    throw new SlicebaseError(SqlState.numericValueOutOfRange, 'value out of range: overflow');
  }

  private addOne(group: number, value: number): void {
    const high = this.high[group];
    const sum = high + value;
    if (Math.abs(value) < LARGE && Number.isFinite(high)) {
      this.high[group] = sum;
      const lost = addKeepingError(this.low, group, roundingError(high, value, sum));
      if (lost !== 0) this.addDeeper(group, lost);
    } else if (Number.isFinite(value) && Number.isFinite(high)) {
      this.addRest(group, fixedPoint(value));
    } else {
      this.high[group] = sum;
    }
  }

  private addDeeper(group: number, value: number): void {
    let lost = value;
    for (let level = 0; level < DEEPER_LEVELS && lost !== 0; level++) {
      this.deeper[level] = atLeast(this.deeper[level] ?? new Float64Array(0), this.high.length);
      lost = addKeepingError(this.deeper[level], group, lost);
    }
    if (lost !== 0) this.addRest(group, fixedPoint(lost));
  }

  private settle(): void {
    while (this.deeper.length > 0) {
      this.deeper.pop()?.forEach((value, group) => {
        if (value !== 0) this.addRest(group, fixedPoint(value));
      });
    }
  }

  private addRest(group: number, value: bigint): void {
    this.rest.set(group, (this.rest.get(group) ?? 0n) + value);
  }
}
