import { type Expr, isExact, isFloat, LIMITS, operandsOf } from '../../core/index.ts';
import { linearForm } from '../../scalar/index.ts';

/** Functions that have an answer for every row. */
const TOTAL_FUNCTIONS: ReadonlySet<string> = new Set([
  '@>',
  '&&',
  'coalesce',
  'greatest',
  'least',
  'length',
  'lower',
  'upper',
]);

/** Whether some row could make the expression raise an error. It errs on the side of yes. */
export function mayFail(expr: Expr): boolean {
  return failsItself(expr) || operandsOf(expr).some(mayFail);
}

function failsItself(expr: Expr): boolean {
  const { type } = expr;
  const isWidest = type.kind === 'numeric' && type.precision === LIMITS.numericDigits;
  switch (expr.kind) {
    case 'sum':
    case 'product':
      return isWidest || !isExact(type) || type.kind === 'date' || type.kind === 'timestamp';
    case 'cast':
      if (type.kind === 'double') return !isExact(expr.operand.type) && !isFloat(expr.operand.type);
      return isWidest || !isExact(type) || linearForm(expr).terms[0]?.atom === expr;
    case 'call':
      if (expr.name === 'like' || expr.name === 'ilike') return expr.operands[1].kind !== 'constant';
      return expr.name !== 'abs' && !TOTAL_FUNCTIONS.has(expr.name);
    default:
      return false;
  }
}

/** Whether a `Slicer` takes the expression. On a given segment it may still find it too wide. */
export function isSliceable(expr: Expr): boolean {
  return isExact(expr.type) && linearForm(expr).terms.every(({ atom }) => isSliceableAtom(atom));
}

/** A predicate used as a value is evaluated twice, for true and for false, so each one within another doubles the work. */
const MAX_TEST_DEPTH = 3;

function testDepth(expr: Expr): number {
  const below = operandsOf(expr).reduce((deepest, operand) => Math.max(deepest, testDepth(operand)), 0);
  return below + Number(expr.kind === 'compare' || expr.kind === 'in' || expr.kind === 'is-null');
}

/** Slices compute every branch for every row, so nothing that picks a branch may be able to fail. */
function isSliceableAtom(atom: Expr): boolean {
  if (atom.kind === 'column' || atom.kind === 'constant') return true;
  if (atom.type.kind === 'boolean') return !mayFail(atom) && testDepth(atom) <= MAX_TEST_DEPTH;
  switch (atom.kind) {
    case 'product':
    case 'case':
      return operandsOf(atom).every(isSliceable);
    case 'call':
      return (atom.name === 'abs' || atom.name === 'coalesce') && atom.operands.every(isSliceable);
    default:
      return false;
  }
}
