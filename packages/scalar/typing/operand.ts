import {
  BIGINT,
  constant,
  DOUBLE,
  type Expr,
  exactRange,
  INTEGER,
  LIMITS,
  parseNumeric,
  parseValue,
  type SqlType,
  typeName,
} from '../../core/index.ts';
import { numericHolding } from '../functions/result-types.ts';

/** A quoted literal, NULL, or a parameter sent without a type. It takes its type from where it stands. */
export interface Untyped {
  readonly kind: 'untyped';
  readonly text: string | null;
  /** Told which type it was given. */
  readonly onTyped?: (type: SqlType) => void;
}

/** `ARRAY[...]`, which may become a `text[]`, a vector, the list of an `= ANY`, or the weights of `match_score`. */
export interface ArrayOperand {
  readonly kind: 'array';
  readonly elements: readonly Operand[];
}

/** What the constructors take: an expression, or something that has yet to learn its type. */
export type Operand = Expr | Untyped | ArrayOperand;

export function untyped(text: string | null, onTyped?: (type: SqlType) => void): Untyped {
  return { kind: 'untyped', text, onTyped };
}

export function arrayOf(elements: readonly Operand[]): ArrayOperand {
  return { kind: 'array', elements };
}

export function isTyped(operand: Operand): operand is Expr {
  return operand.kind !== 'untyped' && operand.kind !== 'array';
}

export function describeType(operand: Operand): string {
  if (!isTyped(operand)) return operand.kind === 'array' ? 'array' : 'unknown';
  return operand.type.kind === 'numeric' ? 'numeric' : typeName(operand.type);
}

/** A numeric constant with just the digits written, or null if there are more than 38. */
export function exactLiteral(text: string): Expr | null {
  const { units, scale } = parseNumeric(text);
  const size = units < 0n ? -units : units;
  if (Math.max(String(size).length, scale) > LIMITS.numericDigits) return null;
  return constant(numericHolding(size, scale), units);
}

const withoutPrefix = (text: string): string => text.replace(/0[xob].*/i, (digits) => String(BigInt(digits)));

/** An unquoted number: the narrowest of integer, bigint and numeric that holds it, or else double precision. */
export function numberLiteral(written: string): Expr {
  const text = withoutPrefix(written.replaceAll('_', ''));
  const literal = text.length > 1000 || /e[+-]?\d{4}/i.test(text) ? null : exactLiteral(text);
  if (literal?.kind !== 'constant') return constant(DOUBLE, parseValue(DOUBLE, text));
  if (/[.e]/i.test(text)) return literal;
  const value = literal.value as bigint;
  const type = [INTEGER, BIGINT].find((integer) => value >= exactRange(integer)[0] && value <= exactRange(integer)[1]);
  return type ? constant(type, value) : literal;
}
