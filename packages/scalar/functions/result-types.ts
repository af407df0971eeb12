/** Exact results are typed wide enough for any operands, so only those that reach 38 digits can overflow. */
import {
  absolute,
  BIGINT,
  type Expr,
  exactRange,
  INTEGER,
  LIMITS,
  pow10,
  SlicebaseError,
  SMALLINT,
  SqlState,
  type SqlType,
  scaleOf,
} from '../../core/index.ts';
import { isExactNumber, isWhole } from './overload.ts';

const INTEGERS = [SMALLINT, INTEGER, BIGINT];
const greatest = (sizes: readonly bigint[]): bigint => sizes.reduce((a, b) => (a > b ? a : b));

/** A bound on the absolute value of an exact expression's whole number. */
export function magnitude(expr: Expr): bigint {
  const ofType = greatest(exactRange(expr.type).map(absolute));
  const ofShape = shapeMagnitude(expr) ?? ofType;
  return ofShape < ofType ? ofShape : ofType;
}

function shapeMagnitude(expr: Expr): bigint | null {
  switch (expr.kind) {
    case 'constant':
      return expr.value === null ? null : absolute(BigInt(expr.value as bigint));
    case 'sum':
      return expr.terms.reduce((total, term) => total + magnitude(term.operand), 0n);
    case 'product':
      return magnitude(expr.left) * magnitude(expr.right);
    case 'case':
      return greatest([expr.otherwise, ...expr.branches.map((branch) => branch.result)].map(magnitude));
    case 'cast': {
      const places = scaleOf(expr.type) - scaleOf(expr.operand.type);
      if (expr.operand.type.kind === 'boolean') return 1n;
      return isExactNumber(expr.operand.type) && places >= 0 ? magnitude(expr.operand) * pow10(places) : null;
    }
    case 'call':
      if (expr.name === 'abs' || expr.name === '/') return magnitude(expr.operands[0]);
      if (expr.name === '%') return magnitude(expr.operands[1]);
      return ['coalesce', 'least', 'greatest'].includes(expr.name) ? greatest(expr.operands.map(magnitude)) : null;
    default:
      return null;
  }
}

export function isUnconstrained(type: SqlType): boolean {
  return type.kind === 'numeric' && type.unconstrained === true;
}

/** The narrowest numeric that holds whole numbers up to `size` at the scale, within 38 digits. */
export function numericHolding(size: bigint, scale: number, unconstrained = false): SqlType & { kind: 'numeric' } {
  if (scale > LIMITS.numericDigits) {
    throw new SlicebaseError(
      SqlState.numericValueOutOfRange,
      `the result needs ${scale} decimal places, and a numeric has at most ${LIMITS.numericDigits}; ` +
        'round an operand or cast it to double precision',
    );
  }
  if (unconstrained) return { kind: 'numeric', precision: LIMITS.numericDigits, scale, unconstrained };
  return { kind: 'numeric', precision: Math.min(Math.max(String(size).length, scale), LIMITS.numericDigits), scale };
}

/** PostgreSQL's type for arithmetic on these exact types, widened until it holds `size`. */
export function exactResult(types: readonly SqlType[], size: bigint, scale: number): SqlType {
  if (!types.every(isWhole)) return numericHolding(size, scale, types.some(isUnconstrained));
  const widest = greatest([size, ...types.map((type) => exactRange(type)[1])]);
  const integer = INTEGERS.find((type) => widest <= exactRange(type)[1]);
  return integer ?? { ...numericHolding(greatest([size, 10n ** 18n]), 0), integral: true };
}
