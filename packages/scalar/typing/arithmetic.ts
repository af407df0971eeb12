import {
  DOUBLE,
  type Expr,
  INTERVAL,
  isFloat,
  LIMITS,
  NUMERIC,
  REAL,
  SlicebaseError,
  SqlState,
  type SqlType,
  type SumTerm,
  scaleOf,
} from '../../core/index.ts';
import { doubleFrom, isExactNumber, isNumber, isQuotient, isWhole } from '../functions/overload.ts';
import { exactResult, magnitude, numericHolding } from '../functions/result-types.ts';
import { converted, rescaled, typedLike } from './casts.ts';
import { alike, noOperator } from './common-type.ts';
import { folded } from './fold.ts';
import { isTyped, type Operand } from './operand.ts';
import { resolveCall } from './resolve.ts';

export interface OperandTerm {
  readonly negated: boolean;
  readonly operand: Operand;
}

/** Enough for parts in a million, and too little to take any but a huge dividend past 38 digits. */
const MOST_FACTOR = 1_000_000n;

/** How arithmetic on two numbers is done: exactly, or in one of the float types. */
type Mode = 'exact' | 'real' | 'double';

const modeOf = (type: SqlType): Mode => (isFloat(type) ? (type.kind as Mode) : 'exact');
const joinModes = (a: Mode, b: Mode): Mode => (a === b ? a : 'double');
const asFloat = (expr: Expr): Expr => (isFloat(expr.type) ? expr : converted(expr, DOUBLE));

function numberSum(terms: readonly SumTerm[], mode: Mode): Expr {
  if (terms.length === 1 && !terms[0].negated) return terms[0].operand;
  if (mode !== 'exact') {
    const floats = terms.map(({ negated, operand }) => ({ negated, operand: asFloat(operand) }));
    const type = mode === 'real' ? REAL : doubleFrom(terms.map(({ operand }) => operand.type));
    return folded({ kind: 'sum', type, terms: floats });
  }
  const types = terms.map(({ operand }) => operand.type);
  const scale = Math.max(...types.map(scaleOf));
  const aligned = terms.map(({ negated, operand }) => ({ negated, operand: rescaled(operand, scale) }));
  const size = aligned.reduce((total, { operand }) => total + magnitude(operand), 0n);
  return folded({ kind: 'sum', type: exactResult(types, size, scale), terms: aligned });
}

/**
 * A chain of `+` and `-`, taken left to right. Numbers make one flat sum for as long as they are added the same way:
 * in `a + b + f`, integers `a` and `b` are added exactly before the float joins in.
 */
export function sumOf(written: readonly OperandTerm[]): Expr {
  if (written.length > LIMITS.sumTerms) {
    const message = `a sum may have at most ${LIMITS.sumTerms} terms, not ${written.length}`;
    throw new SlicebaseError(SqlState.statementTooComplex, message);
  }
  const [first, ...rest] = written;
  const start = firstOperand(first.operand, rest[0]);
  if (!isNumber(start.type) && rest.length === 0 && start.type.kind !== 'interval') {
    throw noOperator(first.negated ? '-' : '+', null, start);
  }
  const isOwnNegation = first.negated && !isNumber(start.type);
  let terms: SumTerm[] = [isOwnNegation ? plus(call('-', null, start)) : { negated: first.negated, operand: start }];
  let mode = modeOf(start.type);
  for (const { negated, operand } of rest) {
    const { type } = terms[terms.length - 1].operand;
    const next = isNumber(type) ? typedLike(operand, runType(terms, mode, operand)) : operand;
    if (isNumber(type) && isTyped(next) && isNumber(next.type)) {
      const joined = joinModes(mode, modeOf(next.type));
      if (joined !== mode) [terms, mode] = [[plus(numberSum(terms, mode))], joined];
      terms.push({ negated, operand: next });
    } else {
      const total = call(negated ? '-' : '+', numberSum(terms, mode), next);
      [terms, mode] = [[plus(total)], modeOf(total.type)];
    }
  }
  return numberSum(terms, mode);
}

const plus = (operand: Expr): SumTerm => ({ negated: false, operand });

/** The type that an untyped operand takes from the terms before it. */
function runType(terms: readonly SumTerm[], mode: Mode, next: Operand): SqlType {
  return isTyped(next) ? next.type : numberSum(terms, mode).type;
}

function firstOperand(operand: Operand, second: OperandTerm | undefined): Expr {
  if (isTyped(operand)) return operand;
  if (!second || !isTyped(second.operand)) return typedLike(operand, NUMERIC);
  const { type } = second.operand;
  return typedLike(operand, type.kind === 'timestamp' && !second.negated ? INTERVAL : type);
}

function call(name: string, left: Operand | null, right: Operand): Expr {
  const expr = resolveCall(name, left ? [left, right] : [right]);
  if (!expr) throw noOperator(name, left, right);
  return expr;
}

/** Both operands as numbers, or null if either is something else. */
function numberPair(left: Operand, right: Operand): [Expr, Expr] | null {
  const known = [left, right].filter(isTyped);
  if (!known.every(({ type }) => isNumber(type)) || left.kind === 'array' || right.kind === 'array') return null;
  const type = known[0]?.type ?? NUMERIC;
  return [typedLike(left, type), typedLike(right, type)];
}

function floatType(a: Expr, b: Expr): SqlType {
  return a.type.kind === 'real' && b.type.kind === 'real' ? REAL : doubleFrom([a.type, b.type]);
}

/** The divisions that constants were folded from. */
const unfolded = new WeakMap<Expr, Expr>();

/** `a / b * 100` as `a * 100 / b`, which is rounded once: 57 / 100.0 * 100 is 57, and not a little less. */
function multipliedFirst(quotient: Expr, factor: Expr): Expr | undefined {
  const written = unfolded.get(quotient) ?? quotient;
  if (written.kind !== 'call' || written.name !== '/' || !isQuotient(written.type)) return undefined;
  const [dividend, divisor] = written.operands;
  if (factor.kind !== 'constant' || !isWhole(factor.type) || !isExactNumber(dividend.type)) return undefined;
  return magnitude(factor) <= MOST_FACTOR ? division('/', product(dividend, factor), divisor) : undefined;
}

export function product(left: Operand, right: Operand): Expr {
  const pair = numberPair(left, right);
  if (!pair) return call('*', left, right);
  const [a, b] = pair;
  if (!isExactNumber(a.type) || !isExactNumber(b.type)) {
    return (
      multipliedFirst(a, b) ??
      multipliedFirst(b, a) ??
      folded({ kind: 'product', type: floatType(a, b), left: asFloat(a), right: asFloat(b) })
    );
  }
  const type = exactResult([a.type, b.type], magnitude(a) * magnitude(b), scaleOf(a.type) + scaleOf(b.type));
  return folded({ kind: 'product', type, left: a, right: b });
}

export function division(name: '/' | '%', left: Operand, right: Operand): Expr {
  const pair = numberPair(left, right);
  if (!pair) return call(name, left, right);
  const operands = alike(pair, name);
  const written: Expr = { kind: 'call', type: divisionType(name, pair, operands), name, operands };
  const result = folded(written);
  if (result !== written) unfolded.set(result, written);
  return result;
}

function divisionType(name: '/' | '%', [a, b]: readonly Expr[], aligned: readonly Expr[]): SqlType {
  const types = [a.type, b.type];
  if (types.some(isFloat)) return floatType(a, b);
  if (name === '%') return exactResult(types, magnitude(aligned[1]) - 1n, scaleOf(aligned[1].type));
  if (!types.every(isWhole)) return doubleFrom(types);
  // Only a type's least value over -1 leaves the type.
  const canGrow = b.kind !== 'constant' || b.value === -1n || b.value === null;
  return exactResult(types, magnitude(a) - (canGrow ? 0n : 1n), 0);
}

/** `div(a, b)`: the quotient of two exact numbers, truncated. */
export function wholeQuotient(left: Operand, right: Operand): Expr | null {
  const pair = numberPair(left, right);
  if (!pair?.every(({ type }) => isExactNumber(type))) return null;
  const operands = alike(pair);
  return folded({ kind: 'call', type: numericHolding(magnitude(operands[0]), 0), name: '/', operands });
}
