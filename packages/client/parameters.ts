import {
  BOOLEAN,
  checkRange,
  DOUBLE,
  formatValue,
  type Parameter,
  type SqlType,
  TEXT_ARRAY,
  TIMESTAMP,
  vectorOf,
  vectorType,
} from '../core/index.ts';
import { numberLiteral } from '../scalar/index.ts';
import { invalid, kindOf, wellFormed } from './errors.ts';

/** What may stand for a value, in a query or a loaded row. A `Date` is its time in UTC. */
export type Input =
  | null
  | boolean
  | number
  | bigint
  | string
  | Date
  | readonly string[]
  | readonly number[]
  | readonly bigint[]
  | Float32Array
  | Float64Array;

/** A number that prints so was written as a decimal. One with more digits came out of floating-point arithmetic. */
const SHORT_DECIMAL = /^-?[\d.]{1,16}$/;

export function timestampOf(date: Date): bigint {
  if (Number.isNaN(date.getTime())) throw invalid('a Date is invalid');
  return checkRange(TIMESTAMP, BigInt(date.getTime()) * 1000n);
}

export function isNumberList(value: unknown): value is readonly number[] {
  return Array.isArray(value) && value.length > 0 && value.every((item) => typeof item === 'number');
}

/** Typed as the same digits would be in the statement's text, which keeps `0.7 * rating` exact. */
function numberParameter(value: number | bigint): Parameter {
  const exact = typeof value === 'bigint' || (SHORT_DECIMAL.test(String(value)) && !Object.is(value, -0));
  const literal = exact ? numberLiteral(String(value)) : undefined;
  return literal?.kind === 'constant'
    ? { type: literal.type, value: literal.value }
    : { type: DOUBLE, value: Number(value) };
}

function vectorParameter(values: ArrayLike<number>): Parameter {
  return { type: vectorType(values.length), value: vectorOf(values, 0) };
}

/** `expected` settles whether an array of numbers is a vector, or a list for `= ANY`. */
export function parameterOf(value: Input, index: number, expected?: SqlType): Parameter {
  if (value === null) return { type: null, value };
  if (typeof value === 'string') return { type: null, value: wellFormed(value) };
  if (typeof value === 'boolean') return { type: BOOLEAN, value };
  if (typeof value === 'number' || typeof value === 'bigint') return numberParameter(value);
  if (value instanceof Date) return { type: TIMESTAMP, value: timestampOf(value) };
  if (value instanceof Float32Array || value instanceof Float64Array) return vectorParameter(value);
  if (expected?.kind === 'vector' && isNumberList(value)) return vectorParameter(value);
  if (Array.isArray(value) && Array.from(value).every((item) => ['string', 'number', 'bigint'].includes(typeof item))) {
    return { type: null, value: wellFormed(formatValue(TEXT_ARRAY, value.map(String))) };
  }
  throw invalid(
    `parameter $${index + 1} cannot be ${kindOf(value)}${value === undefined ? '; for NULL, pass null' : ''}`,
  );
}
