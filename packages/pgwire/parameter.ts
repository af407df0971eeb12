import {
  absolute,
  LIMITS,
  numericType,
  type Parameter,
  parseLosslessly,
  parseNumeric,
  parseValue,
} from '../core/index.ts';
import { declaredType, OID } from './pg-types.ts';

/** A bound value, given the type that the client declared for it, or 0. */
export function parameterOf(oid: number, text: string | null): Parameter {
  const type = declaredType(oid);
  if (type === null) return { type, value: text };
  if (text === null) return { type, value: null };
  // Every session is in UTC, so a timestamp with a zone is moved there.
  if (oid === OID.timestamptz) return { type, value: parseLosslessly(type, text) };
  if (oid !== OID.numeric) return { type, value: parseValue(type, text) };
  // Typed by its own digits, as a literal is.
  const { units, scale } = parseNumeric(text);
  const precision = Math.min(Math.max(String(absolute(units)).length, scale), LIMITS.numericDigits);
  const own = numericType(precision, Math.min(scale, precision));
  return { type: own, value: parseValue(own, text) };
}
