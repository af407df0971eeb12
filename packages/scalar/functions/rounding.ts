import {
  type Column,
  checkRange,
  type Decimal,
  divideFlooring,
  divideRounding,
  type Expr,
  isFloat,
  LIMITS,
  type NumberColumn,
  pow10,
  type SqlType,
  scaleOf,
  valueAt,
} from '../../core/index.ts';
import { decimalOfFloat } from '../columns/cast.ts';
import { mapRows } from '../columns/map-rows.ts';
import { allWithin, divideHalfAway, floorAll, MAX_SAFE, numberColumn, roundHalfEven } from '../columns/numbers.ts';
import { overDoubles } from './maths.ts';
import { define, isQuotient, type Kernel, type Overload } from './overload.ts';
import { magnitude, numericHolding } from './result-types.ts';

/** One way to round a quotient: in bigints, and in doubles for safe integers. */
interface Rounding {
  exact(dividend: bigint, divisor: bigint): bigint;
  quick(dividend: number, divisor: number): number;
}

const NEAREST: Rounding = { exact: divideRounding, quick: divideHalfAway };
const TOWARDS_ZERO: Rounding = { exact: (a, b) => a / b, quick: (a, b) => Math.trunc(a / b) };
const DOWN: Rounding = { exact: divideFlooring, quick: (a, b) => Math.floor(a / b) };
const UP: Rounding = { exact: (a, b) => -divideFlooring(-a, b), quick: (a, b) => Math.ceil(a / b) };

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

/** Powers of ten up to this are safe integers. */
const SAFE_PLACES = 15;

function quickly({ quick }: Rounding, [x, wanted]: readonly Column[], type: SqlType): Column | null {
  const given = wanted ? wanted.length === 1 && valueAt(wanted, 0) : 0n;
  if (x.form !== 'numbers' || isFloat(x.type) || typeof given !== 'bigint') return null;
  const places = Math.min(clampPlaces(given), scaleOf(x.type), scaleOf(type));
  const [dropped, added] = [scaleOf(x.type) - places, scaleOf(type) - places];
  if (Math.max(dropped, added) > SAFE_PLACES) return null;
  const [divisor, factor] = [dropped, added].map((count) => Number(pow10(count)));
  const values = x.values.map((value) => quick(value, divisor) * factor + 0);
  return allWithin(values, null, -MAX_SAFE, MAX_SAFE) ? numberColumn(type, values, x.nulls) : null;
}

function toPlaces(rounding: Rounding): Kernel {
  return (operands, type, length) =>
    quickly(rounding, operands, type) ??
    mapRows(operands, type, length, ([x, wanted = 0n]) => {
      const from = operands[0].type;
      const { units, scale }: Decimal =
        typeof x === 'number' ? decimalOfFloat(x, from) : { units: x as bigint, scale: scaleOf(from) };
      const places = Math.min(clampPlaces(wanted as bigint), scale, scaleOf(type));
      return checkRange(type, rounding.exact(units, pow10(scale - places)) * pow10(scaleOf(type) - places));
    });
}

const floor: Kernel = ([x], type) => numberColumn(type, floorAll((x as NumberColumn).values), x.nulls);

/** A quotient rounds as a numeric does: halves away from zero, and never to -0. */
function toWhole(ofFloat: (x: number) => number, ofQuotient = ofFloat): Kernel {
  const [float, quotient] = [overDoubles(ofFloat), overDoubles((x) => ofQuotient(x) + 0)];
  return (operands, type, length) => (isQuotient(type) ? quotient : float)(operands, type, length);
}

const roundHalfAway = (x: number): number => Math.sign(x) * Math.round(Math.abs(x));
const ownType = ([x]: readonly Expr[]): SqlType => x.type;

export const ROUNDING_FUNCTIONS: readonly Overload[] = [
  define('round(double)', ownType, toWhole(roundHalfEven, roundHalfAway)),
  define('trunc(double)', ownType, toWhole(Math.trunc)),
  define('floor(double)', ownType, floor),
  define('ceil or ceiling(double)', ownType, toWhole(Math.ceil)),
  define('round(exact, whole?)', resultType, toPlaces(NEAREST)),
  define('trunc(exact, whole?)', resultType, toPlaces(TOWARDS_ZERO)),
  define('floor(exact)', resultType, toPlaces(DOWN)),
  define('ceil or ceiling(exact)', resultType, toPlaces(UP)),
  // PostgreSQL lacks these two, but there `round(avg(x), 2)` has a numeric to work on.
  define('round(float, whole)', resultType, toPlaces(NEAREST)),
  define('trunc(float, whole)', resultType, toPlaces(TOWARDS_ZERO)),
];
