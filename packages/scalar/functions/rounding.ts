import {
  checkRange,
  type Decimal,
  DOUBLE,
  divideFlooring,
  divideRounding,
  type Expr,
  isFloat,
  LIMITS,
  pow10,
  type SqlType,
  scaleOf,
} from '../../core/index.ts';
import { decimalOfFloat } from '../columns/cast.ts';
import { mapRows } from '../columns/map-rows.ts';
import { roundHalfEven } from '../columns/numbers.ts';
import { overDoubles } from './maths.ts';
import { define, type Kernel, type Overload } from './overload.ts';
import { magnitude, numericHolding } from './result-types.ts';

type Divide = (dividend: bigint, divisor: bigint) => bigint;

const truncating: Divide = (dividend, divisor) => dividend / divisor;
const ceiling: Divide = (dividend, divisor) => -divideFlooring(-dividend, divisor);

/** The scale of a float that has become a numeric, when nothing says what it should be. */
export const FLOAT_SCALE = 18;

/** Beyond this many places either way, more of them change no result. */
const clampPlaces = (places: bigint): number => Math.max(-400, Math.min(Number(places), 400));

function resultType([x, places]: readonly Expr[]): SqlType {
  const widest = pow10(LIMITS.numericDigits);
  if (places && places.kind !== 'constant') {
    return numericHolding(widest, isFloat(x.type) ? FLOAT_SCALE : scaleOf(x.type), true);
  }
  const kept = clampPlaces((places?.value as bigint | null) ?? 0n);
  const scale = Math.max(kept, 0);
  if (isFloat(x.type) || kept < 0) return numericHolding(widest, scale);
  return numericHolding((magnitude(x) / pow10(scaleOf(x.type)) + 1n) * pow10(scale), scale);
}

function toPlaces(divide: Divide): Kernel {
  return (operands, type, length) =>
    mapRows(operands, type, length, ([x, wanted = 0n]) => {
      const from = operands[0].type;
      const { units, scale }: Decimal =
        typeof x === 'number' ? decimalOfFloat(x, from) : { units: x as bigint, scale: scaleOf(from) };
      const places = Math.min(clampPlaces(wanted as bigint), scale, scaleOf(type));
      return checkRange(type, divide(units, pow10(scale - places)) * pow10(scaleOf(type) - places));
    });
}

export const ROUNDING_FUNCTIONS: readonly Overload[] = [
  define('round(double)', DOUBLE, overDoubles(roundHalfEven)),
  define('trunc(double)', DOUBLE, overDoubles(Math.trunc)),
  define('floor(double)', DOUBLE, overDoubles(Math.floor)),
  define('ceil or ceiling(double)', DOUBLE, overDoubles(Math.ceil)),
  define('round(exact, whole?)', resultType, toPlaces(divideRounding)),
  define('trunc(exact, whole?)', resultType, toPlaces(truncating)),
  define('floor(exact)', resultType, toPlaces(divideFlooring)),
  define('ceil or ceiling(exact)', resultType, toPlaces(ceiling)),
  // PostgreSQL lacks these two, but there `round(avg(x), 2)` has a numeric to work on.
  define('round(float, whole)', resultType, toPlaces(divideRounding)),
  define('trunc(float, whole)', resultType, toPlaces(truncating)),
];
