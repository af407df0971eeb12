import { type Expr, isExact, isInteger, LIMITS, MICROS_PER_DAY, pow10, type SqlType, scaleOf } from '../core/index.ts';
import { magnitude } from './functions/result-types.ts';

export interface LinearTerm {
  readonly weight: bigint;
  /** An exact expression that is not itself linear: a column, `abs(…)`, a product of columns, a predicate, NULL. */
  readonly atom: Expr;
}

/**
 * `constant + Σ weight · atom`, over the whole numbers that exact values are held as. It is NULL when any atom is, so a
 * term whose weight cancels to 0 stays. Each column appears once.
 */
export interface LinearForm {
  readonly constant: bigint;
  readonly terms: readonly LinearTerm[];
}

/** Sees through the sums, products with constants and lossless casts of an exact expression. */
export function linearForm(expr: Expr): LinearForm {
  return combine([{ weight: 1n, atom: expr }]);
}

/** `left - right`, for two exact expressions at one scale. */
export function linearDifference(left: Expr, right: Expr): LinearForm {
  return combine([
    { weight: 1n, atom: left },
    { weight: -1n, atom: right },
  ]);
}

function combine(parts: readonly LinearTerm[]): LinearForm {
  let constant = 0n;
  const terms = new Map<number | Expr, LinearTerm>();
  const add = (expr: Expr, weight: bigint): void => {
    const whole = wholeConstant(expr);
    if (whole !== null) constant += weight * whole;
    else if (expr.kind === 'sum') for (const term of expr.terms) add(term.operand, term.negated ? -weight : weight);
    else {
      const scaled = asMultiple(expr);
      if (scaled) add(scaled.atom, weight * scaled.weight);
      else {
        const key = expr.kind === 'column' ? expr.index : expr;
        terms.set(key, { weight: weight + (terms.get(key)?.weight ?? 0n), atom: expr });
      }
    }
  };
  for (const { atom, weight } of parts) add(atom, weight);
  return { constant, terms: [...terms.values()] };
}

function wholeConstant(expr: Expr): bigint | null {
  if (expr.kind === 'constant') return expr.value === null ? null : BigInt(expr.value as bigint | boolean);
  if (expr.kind !== 'cast') return null;
  const factor = castFactor(expr.operand, expr.type);
  const whole = factor === null ? null : wholeConstant(expr.operand);
  return factor === null || whole === null ? null : factor * whole;
}

function asMultiple(expr: Expr): LinearTerm | null {
  if (expr.kind === 'cast') {
    const weight = castFactor(expr.operand, expr.type);
    return weight === null ? null : { weight, atom: expr.operand };
  }
  if (expr.kind !== 'product') return null;
  const left = wholeConstant(expr.left);
  if (left !== null) return { weight: left, atom: expr.right };
  const right = wholeConstant(expr.right);
  return right === null ? null : { weight: right, atom: expr.left };
}

const INTEGER_DIGITS: Partial<Record<SqlType['kind'], number>> = { boolean: 1, smallint: 5, integer: 10, bigint: 19 };

/** What a cast multiplies by, or null when it may round or refuse a value of fewer than 38 digits. */
function castFactor(operand: Expr, to: SqlType): bigint | null {
  const from = operand.type;
  if (!isExact(from) || !isExact(to)) return null;
  if (from.kind === 'date' && to.kind === 'timestamp') return MICROS_PER_DAY;
  if (from.kind === to.kind && from.kind !== 'numeric') return 1n;
  const digits = from.kind === 'numeric' ? from.precision - from.scale : INTEGER_DIGITS[from.kind];
  if (digits === undefined) return null;
  if (isInteger(to)) return from.kind !== 'numeric' && digits <= (INTEGER_DIGITS[to.kind] ?? 0) ? 1n : null;
  if (to.kind !== 'numeric' || to.scale < scaleOf(from)) return null;
  const fits = to.precision - to.scale >= digits || to.precision === LIMITS.numericDigits;
  const factor = pow10(to.scale - scaleOf(from));
  // Typing makes a cast only as wide as its operand's values need.
  return fits || magnitude(operand) * factor < pow10(to.precision) ? factor : null;
}
