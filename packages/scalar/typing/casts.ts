import {
  constant,
  DOUBLE,
  type Expr,
  isFloat,
  isInteger,
  LIMITS,
  NUMERIC,
  numericType,
  parseValue,
  pow10,
  SlicebaseError,
  SqlState,
  type SqlType,
  sameType,
  scaleOf,
  TEXT,
  TEXT_ARRAY,
  typeName,
  unsupported,
  vectorOf,
  vectorType,
} from '../../core/index.ts';
import { isExactNumber, isNumber, isQuotient, isWhole } from '../functions/overload.ts';
import { isUnconstrained, magnitude, numericHolding } from '../functions/result-types.ts';
import { FLOAT_SCALE } from '../functions/rounding.ts';
import { folded } from './fold.ts';
import {
  type ArrayOperand,
  describeType,
  exactLiteral,
  isTyped,
  type Operand,
  type Untyped,
  untyped,
} from './operand.ts';

/** Where a cast stands. Each allows all that those before it do. */
export type CastContext = 'implicit' | 'assignment' | 'explicit';

const CONTEXTS: readonly CastContext[] = ['implicit', 'assignment', 'explicit'];
const NUMBER_KINDS = ['smallint', 'integer', 'bigint', 'numeric', 'real', 'double'];

/** Numbers convert implicitly towards a higher rank. */
export function numberRank(type: SqlType): number {
  return NUMBER_KINDS.indexOf(type.kind);
}

function leastContext(from: SqlType, to: SqlType): CastContext | null {
  if (from.kind === to.kind || (from.kind === 'date' && to.kind === 'timestamp')) return 'implicit';
  if (isNumber(from) && isNumber(to)) return numberRank(from) < numberRank(to) ? 'implicit' : 'assignment';
  if (to.kind === 'text' || (from.kind === 'timestamp' && to.kind === 'date')) return 'assignment';
  if (from.kind === 'text') return 'explicit';
  return (from.kind === 'boolean' && isInteger(to)) || (isWhole(from) && to.kind === 'boolean') ? 'explicit' : null;
}

export function canCast(from: SqlType, to: SqlType, context: CastContext): boolean {
  const least = leastContext(from, to);
  return least !== null && CONTEXTS.indexOf(least) <= CONTEXTS.indexOf(context);
}

export function castTo(operand: Operand, type: SqlType, context: CastContext): Expr {
  if (operand.kind === 'array') return castArray(operand, type, context);
  if (context === 'explicit' && isUnconstrained(type)) return toOwnScale(operand);
  if (operand.kind === 'untyped') return readAs(operand, type);
  if (!canCast(operand.type, type, context)) throw cannotCast(operand, type, context);
  if (type.kind === 'vector' && type.dimensions === 0) return toOwnDimensions(operand);
  if (isQuotient(operand.type) && isInteger(type)) {
    return converted(folded({ kind: 'call', type: operand.type, name: 'round', operands: [operand] }), type);
  }
  // A quotient or an average is a float, whose last digits were never exact. So these alone are rounded to fit.
  const isRounded = context === 'assignment' && isUnconstrained(type) && isFloat(operand.type);
  return converted(isRounded ? converted(operand, numericType(LIMITS.numericDigits, scaleOf(type))) : operand, type);
}

/** A cast that the caller knows to be allowed. */
export function converted(expr: Expr, type: SqlType): Expr {
  if (sameType(expr.type, type) && isWhole(expr.type) === isWhole(type)) {
    if (isQuotient(expr.type) === isQuotient(type)) return expr;
    // A call's type says how it rounds, so that must stay.
    if (expr.kind !== 'call') return { ...expr, type };
  }
  return folded({ kind: 'cast', type, operand: expr });
}

/** An operand with nothing to take a type from: a quoted literal is text, and an array of numbers a vector. */
export function typed(operand: Operand): Expr {
  if (isTyped(operand)) return operand;
  if (operand.kind === 'untyped') return readAs(operand, TEXT);
  const hasNumbers = operand.elements.some((element) => isTyped(element) && isNumber(element.type));
  if (hasNumbers && operand.elements.some(isRoundedInVector)) {
    throw unsupported('an array of integers that the 32-bit floats of a vector would round');
  }
  return castArray(operand, hasNumbers ? vectorType(0) : TEXT_ARRAY, 'implicit');
}

function isRoundedInVector(element: Operand): boolean {
  if (element.kind !== 'constant' || typeof element.value !== 'bigint' || !isWhole(element.type)) return false;
  return Math.fround(Number(element.value)) !== Number(element.value);
}

/** Types an operand after the expression beside it, whose precision and scale do not bind it. */
export function typedLike(operand: Operand, type: SqlType): Expr {
  if (isTyped(operand)) return operand;
  if (operand.kind === 'array' || type.kind !== 'numeric') return castTo(operand, type, 'implicit');
  return type.integral ? readAs(operand, { ...type, precision: LIMITS.numericDigits }) : toOwnScale(operand);
}

function readAs({ text, onTyped }: Untyped, type: SqlType): Expr {
  onTyped?.(type);
  const value = text === null ? null : parseValue(type, text);
  return constant(value instanceof Float32Array ? vectorType(value.length) : type, value);
}

/** `::numeric` keeps the digits that its operand has. */
function toOwnScale(operand: Expr | Untyped): Expr {
  const bare = numericHolding(0n, FLOAT_SCALE, true);
  if (operand.kind === 'untyped') {
    if (operand.text === null) return readAs(operand, numericHolding(0n, 0, true));
    operand.onTyped?.(NUMERIC);
    return exactLiteral(operand.text) ?? readAs(operand, bare);
  }
  const { type } = operand;
  if (isWhole(type)) return converted(operand, numericHolding(magnitude(operand), 0));
  if (isExactNumber(type)) return operand;
  if (!isFloat(type) && type.kind !== 'text') throw cannotCast(operand, bare, 'explicit');
  const text = operand.kind === 'constant' && typeof operand.value === 'string' ? operand.value : null;
  return (text === null ? null : exactLiteral(text)) ?? converted(operand, bare);
}

function toOwnDimensions(operand: Expr): Expr {
  if (operand.type.kind === 'vector') return operand;
  if (operand.kind === 'constant') return readAs(untyped(operand.value as string | null), vectorType(0));
  throw unsupported('a cast to vector without its dimensions, as in vector(64),');
}

function castArray(array: ArrayOperand, type: SqlType, context: CastContext): Expr {
  if (type.kind === 'text[]') {
    const operands = array.elements.map((element) => castTo(element, TEXT, context));
    return operands.length === 0 ? constant(type, []) : folded({ kind: 'call', type, name: 'array', operands });
  }
  if (type.kind === 'text') return castTo(typed(array), type, context);
  if (type.kind !== 'vector') throw cannotCast(array, type, context);
  const values = array.elements.map((element) => {
    const number = castTo(element, DOUBLE, 'implicit');
    if (number.kind !== 'constant') throw unsupported('an array of numbers that are not constants');
    if (number.value === null) throw new SlicebaseError(SqlState.nullValueNotAllowed, 'a vector cannot hold NULL');
    return number.value as number;
  });
  return constant(vectorType(values.length), vectorOf(values, type.dimensions));
}

/** The same number with more places. The precision may pass 38, since comparing two numerics must not overflow. */
export function rescaled(expr: Expr, scale: number): Expr {
  const places = scale - scaleOf(expr.type);
  if (places === 0) return expr;
  const precision = Math.max(String(magnitude(expr) * pow10(places)).length, scale);
  return folded({ kind: 'cast', type: { kind: 'numeric', precision, scale }, operand: expr });
}

function cannotCast(operand: Operand, type: SqlType, context: CastContext): SlicebaseError {
  const [from, to] = [describeType(operand), typeName(type)];
  if (context === 'explicit') return new SlicebaseError(SqlState.cannotCoerce, `cannot cast type ${from} to ${to}`);
  const advice = isTyped(operand) && canCast(operand.type, type, 'explicit') ? `; cast it with ::${to}` : '';
  return new SlicebaseError(
    SqlState.datatypeMismatch,
    `expected type ${to}, but the expression is of type ${from}${advice}`,
  );
}
