import { type Expr, isExact, isFloat, type SortKey, type Value } from '../../../core/index.ts';
import { ScoreCompiler } from './compile.ts';
import { type Arithmetic, isCall, numberOf, type Score, type VectorDistance, vectorDistanceOf } from './score.ts';

/** Wider than the rounding of any chain of doubles that a curve stands for. */
const SLACK = 2 ** -36;

/** A sort key as a monotonic function of a score: the key is `offset + scale * curve(sign * score)`. */
export interface Measure {
  readonly score: Score;
  readonly arithmetic: Arithmetic;
  /** `cosine` is the exception: it is monotonic only among rows of one norm. */
  readonly curve: 'line' | 'root' | 'cosine';
  readonly sign: number;
  readonly scale: number;
  readonly offset: number;
  /** Whether the key is the curve itself. */
  readonly bare: boolean;
  /** Set when the score is one distance between vectors, and nothing else. */
  readonly distance: VectorDistance | null;
}

/** Null when the key cannot be bounded. */
export function measureOf({ expr, descending }: SortKey): Measure | null {
  if (!isExact(expr.type) && !isFloat(expr.type)) return null;
  const direction = descending ? -1 : 1;
  const { inner, scale, offset } = peel(expr);
  const sign = direction * Math.sign(scale);
  const distance = vectorDistanceOf(inner);
  const curved = { sign, scale, offset, bare: inner === expr, distance };
  if (distance?.metric === '<=>') {
    if (distance.point.every((value) => value === 0)) return null;
    return compiled((compiler) => compiler.overDimensions(distance, sign), { ...curved, curve: 'cosine' });
  }
  const straight = { sign: direction, scale: 1, offset: 0, bare: true, distance: vectorDistanceOf(expr) };
  return (
    compiled((compiler) => compiler.radicand(inner, sign), { ...curved, curve: 'root' }) ??
    (distance && compiled((compiler) => compiler.overDimensions(distance, sign), { ...curved, curve: 'line' })) ??
    compiled((compiler) => compiler.score(expr, direction), { ...straight, curve: 'line' })
  );
}

function compiled(
  compile: (compiler: ScoreCompiler) => Score | null,
  rest: Omit<Measure, 'score' | 'arithmetic'>,
): Measure | null {
  const compiler = new ScoreCompiler();
  const score = compile(compiler);
  return score && { ...rest, score, arithmetic: compiler.arithmetic };
}

/** Reads a double as `offset + scale * inner`, as in `1 - (v <=> q)`. */
function peel(expr: Expr): { inner: Expr; scale: number; offset: number } {
  const variable = expr.kind === 'sum' ? expr.terms.filter((term) => numberOf(term.operand) === null) : [];
  if (expr.type.kind !== 'double' || expr.kind !== 'sum' || variable.length !== 1 || expr.terms.length > 2) {
    return { ...factored(expr), offset: 0 };
  }
  const fixed = expr.terms.find((term) => term !== variable[0]);
  const { inner, scale } = factored(variable[0].operand);
  const offset = fixed ? (numberOf(fixed.operand) ?? 0) * (fixed.negated ? -1 : 1) : 0;
  return { inner, scale: variable[0].negated ? -scale : scale, offset };
}

function factored(expr: Expr): { inner: Expr; scale: number } {
  const modest = (scale: number | null): scale is number =>
    scale !== null && Math.abs(Math.log2(Math.abs(scale))) < 100;
  if (expr.type.kind === 'double' && expr.kind === 'product') {
    const [left, right] = [numberOf(expr.left), numberOf(expr.right)];
    if (modest(left)) return { inner: expr.right, scale: left };
    if (modest(right)) return { inner: expr.left, scale: right };
  }
  if (isCall(expr, '/') && expr.type.kind === 'double' && expr.operands.every((operand) => isFloat(operand.type))) {
    const divisor = numberOf(expr.operands[1]);
    if (modest(divisor)) return { inner: expr.operands[0], scale: 1 / divisor };
  }
  return isCall(expr, 'inner_product') ? { inner: { ...expr, name: '<#>' }, scale: -1 } : { inner: expr, scale: 1 };
}

/** The most that a row's score can be, as the row path rounds it, if its key is no worse than some value. */
export interface Limit {
  readonly most: number;
  /** Whether a row that scores just that much ties at best. */
  readonly exact: boolean;
}

/** For `cosine`, the limit is on `sign` times the negative cosine. */
export function limitOf({ curve, sign, scale, offset, bare }: Measure, value: Exclude<Value, null>): Limit {
  const key = Number(value);
  // NaN sorts after everything.
  if (!Number.isFinite(key)) return { most: sign * scale * (Number.isNaN(key) ? Infinity : key), exact: false };
  const exact = bare && Math.abs(key) <= Number.MAX_SAFE_INTEGER;
  const curved =
    (key - offset) / scale + (exact ? 0 : (sign * SLACK * (Math.abs(key) + Math.abs(offset))) / Math.abs(scale));
  if (curve === 'line') return { most: sign * curved, exact };
  if (curve === 'cosine') return { most: sign * (curved - 1) + SLACK, exact: false };
  const square = Math.max(0, curved) ** 2;
  // Below 2^48, whole numbers have distinct roots.
  const whole = Math.round(square);
  const isWhole = exact && whole < 2 ** 48 && Math.sqrt(whole) === curved;
  return isWhole ? { most: sign * whole, exact } : { most: sign * square + SLACK * square, exact: false };
}

/** The most that a row can score and still get the same key as a row with this score: `1e20 + distance` loses digits. */
export function blurOf({ curve, sign, scale, offset }: Measure, score: number): number {
  const lost = SLACK * Math.abs(offset / scale);
  if (curve !== 'root' || !Number.isFinite(score))
    return score + lost + SLACK * (curve === 'cosine' ? 1 : Math.abs(score));
  const root = Math.sqrt(Math.max(0, sign * score));
  return score + SLACK * root * root + lost * (2 * root + lost);
}
