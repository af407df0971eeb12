import { type SqlType, scaleOf, typeName } from '../data/types.ts';
import { SlicebaseError, SqlState } from '../errors.ts';
import { FIRST_DAY, joinTimestamp, LAST_DAY } from './calendar.ts';
import { quoted } from './invalid-text.ts';

/** The number `units / 10^scale`. */
export interface Decimal {
  readonly units: bigint;
  readonly scale: number;
}

const POWERS_OF_TEN = Array.from({ length: 80 }, (_, exponent) => 10n ** BigInt(exponent));

export function pow10(exponent: number): bigint {
  return POWERS_OF_TEN[exponent] ?? 10n ** BigInt(exponent);
}

export function absolute(value: bigint): bigint {
  return value < 0n ? -value : value;
}

/** How many bits the whole numbers from 0 to `value` need. */
export function bitLength(value: bigint | number): number {
  if (value <= 0) return 0;
  return value < 2 ** 32 ? 32 - Math.clz32(Number(value)) : value.toString(2).length;
}

/** Halves round away from zero. The divisor is positive. */
export function divideRounding(dividend: bigint, divisor: bigint): bigint {
  return (2n * dividend + (dividend < 0n ? -divisor : divisor)) / (2n * divisor);
}

/** Rounds down. The divisor is positive. */
export function divideFlooring(dividend: bigint, divisor: bigint): bigint {
  return dividend / divisor - (dividend % divisor < 0n ? 1n : 0n);
}

const DECIMAL = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,3}))?$/i;
/** Far past any type, and short enough that BigInt reads it at once. */
const MAX_DECIMAL_LENGTH = 2000;

/** Keeps every digit written, trailing zeros too. Null if the text is not a decimal number. */
export function parseDecimal(text: string): Decimal | null {
  const match = text.length <= MAX_DECIMAL_LENGTH ? DECIMAL.exec(text.trim()) : null;
  if (!match) return null;
  const [, sign, whole, fraction = '', exponent = '0'] = match;
  const units = BigInt(sign + whole + fraction);
  const scale = fraction.length - Number(exponent);
  return scale < 0 ? { units: units * pow10(-scale), scale: 0 } : { units, scale };
}

export function formatDecimal(units: bigint, scale: number): string {
  if (scale === 0) return String(units);
  const digits = String(absolute(units)).padStart(scale + 1, '0');
  return `${units < 0n ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

const RANGES = {
  boolean: [0n, 1n],
  smallint: [-(2n ** 15n), 2n ** 15n - 1n],
  integer: [-(2n ** 31n), 2n ** 31n - 1n],
  bigint: [-(2n ** 63n), 2n ** 63n - 1n],
  date: [BigInt(FIRST_DAY), BigInt(LAST_DAY)],
  timestamp: [joinTimestamp(FIRST_DAY, 0), joinTimestamp(LAST_DAY + 1, -1)],
} as const;

/** The least and greatest whole numbers that an exact type holds. */
export function exactRange(type: SqlType): readonly [bigint, bigint] {
  if (type.kind !== 'numeric') return RANGES[type.kind as keyof typeof RANGES];
  const greatest = pow10(type.precision) - 1n;
  return [-greatest, greatest];
}

/** Returns the whole number if the exact type holds it. */
export function checkRange(type: SqlType, units: bigint): bigint {
  const [least, greatest] = exactRange(type);
  if (units >= least && units <= greatest) return units;
  if (type.kind === 'date' || type.kind === 'timestamp') {
    throw new SlicebaseError(SqlState.datetimeFieldOverflow, `${type.kind} out of range: years run from 1 to 9999`);
  }
  const shown = quoted(formatDecimal(units, scaleOf(type)));
  const limit = type.kind === 'numeric' ? `, which holds ${type.precision - type.scale} digits before the point` : '';
  throw new SlicebaseError(
    SqlState.numericValueOutOfRange,
    `value ${shown} is out of range for type ${typeName(type)}${limit}`,
  );
}

/** The number as a value of an integer or numeric type: rounded to its scale, unless that is a bare `numeric`. */
export function fitDecimal(type: SqlType, { units, scale }: Decimal): bigint {
  const extraPlaces = scale - scaleOf(type);
  if (extraPlaces <= 0) return checkRange(type, units * pow10(-extraPlaces));
  if (type.kind === 'numeric' && type.unconstrained && units % pow10(extraPlaces) !== 0n) {
    throw new SlicebaseError(
      SqlState.numericValueOutOfRange,
      `value ${quoted(formatDecimal(units, scale))} has more than the ${type.scale} decimal places that numeric ` +
        'holds here; round it, give a precision and scale, as in numeric(38,20), or use double precision',
    );
  }
  return checkRange(type, divideRounding(units, pow10(extraPlaces)));
}

const EXACT_IN_DOUBLE = 2n ** 53n;

/** The double nearest to a quotient, ties to even. The denominator is not zero. */
export function ratioToDouble(numerator: bigint, denominator: bigint): number {
  const top = absolute(numerator);
  const bottom = absolute(denominator);
  if (top === 0n) return 0;
  if (top <= EXACT_IN_DOUBLE && bottom <= EXACT_IN_DOUBLE) return Number(numerator) / Number(denominator);
  const over = (exponent: number): [bigint, bigint] =>
    exponent < 0 ? [top << BigInt(-exponent), bottom] : [top, bottom << BigInt(exponent)];
  // The exponent of the last place: the one that leaves a 53-bit quotient, or that of the subnormals.
  let exponent = Math.max(bitLength(top) - bitLength(bottom) - 53, -1074);
  let [dividend, divisor] = over(exponent);
  if (dividend >= divisor << 53n) [dividend, divisor] = over(++exponent);
  const quotient = dividend / divisor;
  const excess = 2n * (dividend % divisor) - divisor;
  const rounded = excess > 0n || (excess === 0n && quotient % 2n === 1n) ? quotient + 1n : quotient;
  // In two steps, since 2 ** exponent alone may be subnormal.
  const half = exponent >> 1;
  return (numerator < 0n === denominator < 0n ? 1 : -1) * Number(rounded) * 2 ** half * 2 ** (exponent - half);
}

/** The double nearest to `units / 10^scale`. */
export function exactToDouble(units: bigint, scale: number): number {
  return scale === 0 ? Number(units) : Number(`${units}e-${scale}`);
}
