import {
  type Column,
  columnOf,
  formatDecimal,
  LIMITS,
  numericType,
  type SqlType,
  TEXT,
  TIMESTAMP,
} from '../../core/index.ts';
import { shown } from '../messages.ts';
import type { ReadContext } from '../source.ts';

/** The column being decoded, for notices and errors. */
export interface Origin {
  readonly file: string;
  readonly column: string;
  readonly context: ReadContext;
}

export function placeOf({ file, column }: Origin): string {
  return `${file}, column ${shown(column)}`;
}

/** Digits after the point, were the unit's count written in seconds. */
export type TimeScale = 0 | 3 | 6 | 9;

export const UINT64 = numericType(20, 0);

export function numberColumn(type: SqlType, values: ArrayLike<number>): Column {
  return { form: 'numbers', type, length: values.length, nulls: null, values: new Float64Array(values) };
}

/** Reads the integers by halves, since a BigInt for each would take most of a load's time. */
export function int64Column(type: SqlType, integers: BigInt64Array | BigUint64Array, factor = 1): Column {
  const { length } = integers;
  const halves = new Int32Array(integers.buffer, integers.byteOffset, length * 2);
  const least = integers instanceof BigUint64Array ? 0 : -Number.MAX_SAFE_INTEGER;
  const values = new Float64Array(length);
  for (let row = 0; row < length; row++) {
    const value = (halves[2 * row + 1] * 2 ** 32 + (halves[2 * row] >>> 0)) * factor;
    if (value < least || value > Number.MAX_SAFE_INTEGER) {
      return {
        form: 'bigints',
        type,
        length,
        nulls: null,
        values: Array.from(integers, (integer) => integer * BigInt(factor)),
      };
    }
    values[row] = value;
  }
  return { form: 'numbers', type, length, nulls: null, values };
}

export function timestampColumn(counts: BigInt64Array, scale: TimeScale, origin: Origin): Column {
  if (scale < 9) return int64Column(TIMESTAMP, counts, 10 ** (6 - scale));
  return int64Column(TIMESTAMP, counts.map(microsRounder(origin)));
}

/** Rounds nanoseconds to microseconds, and says so if that changes any. */
export function microsRounder(origin: Origin): (nanos: bigint) => bigint {
  let noticed = false;
  return (nanos) => {
    const micros = nanos / 1000n;
    const rest = nanos - micros * 1000n;
    if (rest === 0n) return micros;
    if (!noticed) origin.context.notices.add(`${placeOf(origin)}: nanoseconds were rounded to microseconds.`);
    noticed = true;
    return micros + (rest >= 500n ? 1n : rest < -500n ? -1n : 0n);
  };
}

export function noteTimeZone(origin: Origin): void {
  origin.context.notices.add(`${placeOf(origin)}: the timestamps have a time zone. The column holds them in UTC.`);
}

/** There is no type for a time of day, so it is kept as `14:05:00.25`. */
export function timeColumn(counts: Iterable<number | bigint>, scale: TimeScale): Column {
  const texts = Array.from(counts, (count) => {
    const [whole, fraction = ''] = formatDecimal(BigInt(count), scale).split('.');
    const parts = [Number(whole) / 3600, (Number(whole) / 60) % 60, Number(whole) % 60];
    return (
      parts.map((part) => String(Math.floor(part)).padStart(2, '0')).join(':') + `.${fraction}`.replace(/\.?0*$/, '')
    );
  });
  return columnOf(TEXT, texts);
}

/** A decimal too wide for `numeric` keeps its digits as text. */
export function decimalType(precision: number, scale: number): SqlType {
  return precision >= 1 && precision <= LIMITS.numericDigits && scale >= 0 && scale <= precision
    ? numericType(precision, scale)
    : TEXT;
}

export function decimalColumn(units: readonly bigint[], precision: number, scale: number): Column {
  const type = decimalType(precision, scale);
  if (type !== TEXT) return columnOf(type, units);
  if (Math.abs(scale) > 1000) throw new Error(`a decimal has the scale ${scale}`);
  return columnOf(
    TEXT,
    units.map((unit) => (scale < 0 ? `${unit}e${-scale}` : formatDecimal(unit, scale))),
  );
}

export function halfToDouble(bits: number): number {
  const exponent = (bits >> 10) & 31;
  const fraction = (bits & 1023) / 1024;
  const infinite = fraction === 0 ? Number.POSITIVE_INFINITY : Number.NaN;
  const size =
    exponent === 31 ? infinite : exponent === 0 ? 2 ** -14 * fraction : 2 ** (exponent - 15) * (1 + fraction);
  return bits & 0x8000 ? -size : size;
}
