import {
  type Column,
  type Decimal,
  exactRange,
  exactToDouble,
  fitDecimal,
  formatValue,
  isExact,
  isFloat,
  isInteger,
  joinTimestamp,
  type NumberColumn,
  parseNumeric,
  parseValue,
  SlicebaseError,
  SqlState,
  type SqlType,
  sameType,
  scaleOf,
  splitTimestamp,
  type Value,
  vectorOf,
} from '../../core/index.ts';
import { mapRows } from './map-rows.ts';
import {
  allWithin,
  DAY,
  divideHalfAway,
  floatOverflow,
  floorAll,
  MAX_SAFE,
  numberColumn,
  roundHalfEven,
} from './numbers.ts';

/** Converts as an explicit cast does, or throws for a value that does not fit. */
export function castColumn(column: Column, type: SqlType): Column {
  if (sameType(column.type, type)) return column.type === type ? column : { ...column, type };
  const quick = column.form === 'numbers' ? castNumbers(column, type) : null;
  return quick ?? mapRows([column], type, column.length, ([value]) => castValue(value, column.type, type));
}

/** A float keeps the digits that its type guarantees, so 0.1 is 0.1. */
export function decimalOfFloat(value: number, type: SqlType): Decimal {
  return parseNumeric(String(Number(value.toPrecision(type.kind === 'real' ? 6 : 15))));
}

function castValue(value: Value, from: SqlType, to: SqlType): Value {
  if (from.kind === 'text') return parseValue(to, value as string);
  switch (to.kind) {
    case 'text':
      return from.kind === 'boolean' ? String(value) : formatValue(from, value);
    case 'boolean':
      return value !== 0n;
    case 'vector':
      return vectorOf(value as Float32Array, to.dimensions);
    case 'date':
      return BigInt(splitTimestamp(value as bigint).days);
    case 'timestamp':
      return joinTimestamp(Number(value), 0);
    case 'real':
    case 'double': {
      const double = typeof value === 'number' ? value : exactToDouble(value as bigint, scaleOf(from));
      const result = to.kind === 'real' ? Math.fround(double) : double;
      if (Number.isFinite(double) && !Number.isFinite(result)) throw floatOverflow();
      return result;
    }
    default:
      if (typeof value !== 'number') return fitDecimal(to, { units: BigInt(value as bigint), scale: scaleOf(from) });
      if (!isInteger(to)) return fitDecimal(to, decimalOfFloat(value, from));
      return fitDecimal(to, { units: floatToInteger(value, to), scale: 0 });
  }
}

function floatToInteger(value: number, type: SqlType): bigint {
  if (Number.isFinite(value)) return BigInt(roundHalfEven(value));
  throw new SlicebaseError(SqlState.numericValueOutOfRange, `value ${value} is out of range for type ${type.kind}`);
}

/** The greatest power of ten that a double holds exactly. */
const EXACT_POWER = 22;
const REAL_MAX = 2 ** 128 - 2 ** 104;

/** The casts that doubles do exactly. Null leaves the column, and any error, to `castValue`. */
function castNumbers({ type: from, values, nulls }: NumberColumn, to: SqlType): Column | null {
  if (to.kind === 'boolean' || scaleOf(from) > EXACT_POWER || scaleOf(to) > EXACT_POWER) return null;
  if (isFloat(to)) {
    const doubles = scaleOf(from) === 0 ? values : divided(values, Number(`1e${scaleOf(from)}`));
    if (to.kind === 'double') return numberColumn(to, doubles, nulls);
    return allWithin(doubles, nulls, -REAL_MAX, REAL_MAX) ? numberColumn(to, doubles.map(Math.fround), nulls) : null;
  }
  const wholes = isExact(to) ? wholeNumbers(values, from, to) : null;
  if (!wholes) return null;
  const [least, greatest] = exactRange(to).map(Number);
  const fits = allWithin(wholes, null, Math.max(least, -MAX_SAFE), Math.min(greatest, MAX_SAFE));
  return fits ? numberColumn(to, wholes, nulls) : null;
}

function wholeNumbers(values: Float64Array, from: SqlType, to: SqlType): Float64Array | null {
  if (isFloat(from)) return isInteger(to) ? values.map((value) => roundHalfEven(value) + 0) : null;
  if (to.kind === 'timestamp') return multiplied(values, DAY);
  if (to.kind === 'date') return floorAll(divided(values, DAY));
  const places = scaleOf(to) - scaleOf(from);
  const factor = Number(`1e${Math.abs(places)}`);
  if (places >= 0) return places === 0 ? values : multiplied(values, factor);
  if (to.kind === 'numeric' && to.unconstrained) return null;
  return values.map((value) => divideHalfAway(value, factor));
}

function multiplied(values: Float64Array, factor: number): Float64Array {
  const results = new Float64Array(values.length);
  for (let row = 0; row < values.length; row++) results[row] = values[row] * factor;
  return results;
}

function divided(values: Float64Array, divisor: number): Float64Array {
  const results = new Float64Array(values.length);
  for (let row = 0; row < values.length; row++) results[row] = values[row] / divisor;
  return results;
}
