import { type SqlType, typeName } from '../data/types.ts';
import type { Value } from '../data/value.ts';
import { SlicebaseError, SqlState } from '../errors.ts';
import { joinTimestamp } from './calendar.ts';
import { parseDateTime } from './datetime-text.ts';
import { checkRange, type Decimal, fitDecimal, parseDecimal, pow10 } from './decimal.ts';
import { parseFloatText } from './float-text.ts';
import { parseInterval } from './interval-text.ts';
import { invalidText } from './invalid-text.ts';
import { parseTextArray, parseVector } from './list-text.ts';

/** Reads text as PostgreSQL reads a quoted literal of the type. */
export function parseValue(type: SqlType, text: string): Value {
  switch (type.kind) {
    case 'boolean':
      return parseBoolean(text);
    case 'smallint':
    case 'integer':
    case 'bigint': {
      const decimal = /[.e]/i.test(text) ? null : parseDecimal(text);
      if (!decimal) throw invalidText(type.kind, text);
      return checkRange(type, decimal.units);
    }
    case 'numeric':
      return fitDecimal(type, parseNumeric(text));
    case 'real':
    case 'double':
      return parseFloatText(type, text);
    case 'text':
      return text;
    case 'date':
      return BigInt(parseDateTime('date', text).days);
    case 'timestamp': {
      // A `timestamp` has no zone, so one that is written is ignored, as PostgreSQL ignores it.
      const { days, micros } = parseDateTime('timestamp', text);
      return checkRange(type, joinTimestamp(days, micros));
    }
    case 'interval':
      return parseInterval(text);
    case 'text[]':
      return textArrayOf(parseTextArray(text));
    case 'vector':
      return parseVector(text, type.dimensions);
  }
}

/** Reads text as a load does: a time with a zone is moved to UTC, and no digit or time of day may be dropped. */
export function parseLosslessly(type: SqlType, text: string): Value {
  if (type.kind === 'timestamp' || type.kind === 'date') {
    const { days, micros, zoneMicros } = parseDateTime(type.kind, text);
    if (type.kind === 'timestamp') return checkRange(type, joinTimestamp(days, micros - zoneMicros));
    if (micros !== 0) throw wouldRound(text, type);
    return BigInt(days);
  }
  if (type.kind === 'numeric' && !type.unconstrained) {
    const { units, scale } = parseNumeric(text);
    if (scale > type.scale && units % pow10(scale - type.scale) !== 0n) throw wouldRound(text, type);
  }
  return parseValue(type, text);
}

export function wouldRound(text: string, type: SqlType): SlicebaseError {
  return new SlicebaseError(SqlState.dataException, `${text.trim()} does not fit ${typeName(type)} without rounding`);
}

/** `parseDecimal`, with the error that a user should see. */
export function parseNumeric(text: string): Decimal {
  const decimal = parseDecimal(text);
  if (decimal) return decimal;
  const isSpecial = /^[+-]?(nan|inf|infinity)$/i.test(text.trim());
  throw invalidText('numeric', text, isSpecial ? 'only real and double precision hold NaN and infinity' : undefined);
}

export function textArrayOf(elements: readonly (string | null)[]): readonly string[] {
  if (elements.includes(null)) throw new SlicebaseError(SqlState.nullValueNotAllowed, 'a text[] cannot hold NULL');
  return elements as readonly string[];
}

function parseBoolean(text: string): boolean {
  const word = text.trim().toLowerCase();
  const begins = (...words: string[]): boolean => word !== '' && words.some((whole) => whole.startsWith(word));
  if (begins('true', 'yes', '1') || word === 'on') return true;
  if (begins('false', 'no', '0') || word === 'of' || word === 'off') return false;
  throw invalidText('boolean', text);
}
