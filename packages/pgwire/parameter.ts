import {
  absolute,
  checkRange,
  LIMITS,
  numericType,
  type Parameter,
  parseNumeric,
  parseValue,
  TIMESTAMP,
} from '../core/index.ts';
import { declaredType, OID } from './pg-types.ts';

const ZONED = /^(.{1,40}:\d\d(?:\.\d{1,9})?) ?([+-])(\d\d)(?::?(\d\d))?(?::(\d\d))?$/;

/** Every session is in UTC, so a timestamp with a zone is moved there. */
function inUtc(text: string): bigint {
  const [, local = text, sign, hours = '0', minutes = '0', seconds = '0'] = ZONED.exec(text) ?? [];
  const offset = ((BigInt(hours) * 60n + BigInt(minutes)) * 60n + BigInt(seconds)) * 1_000_000n;
  return checkRange(TIMESTAMP, (parseValue(TIMESTAMP, local) as bigint) + (sign === '-' ? offset : -offset));
}

/** A bound value, given the type that the client declared for it, or 0. */
export function parameterOf(oid: number, text: string | null): Parameter {
  const type = declaredType(oid);
  if (type === null) return { type, value: text };
  if (text === null) return { type, value: null };
  if (oid === OID.timestamptz) return { type, value: inUtc(text) };
  if (oid !== OID.numeric) return { type, value: parseValue(type, text) };
  // Typed by its own digits, as a literal is.
  const { units, scale } = parseNumeric(text);
  const precision = Math.min(Math.max(String(absolute(units)).length, scale), LIMITS.numericDigits);
  const own = numericType(precision, Math.min(scale, precision));
  return { type: own, value: parseValue(own, text) };
}
