import { isDeepStrictEqual } from 'node:util';
import { type Expr, type ExprOf, isExact, isFloat, scaleOf } from '../../../core/index.ts';
import { linearForm } from '../../../scalar/index.ts';
import { isSliceable } from '../../slices/index.ts';
import {
  type Arithmetic,
  isCall,
  isExtreme,
  numberOf,
  type Score,
  type SimpleTerm,
  type Source,
  type Term,
  type VectorDistance,
  vectorDistanceOf,
} from './score.ts';

interface Draft {
  constant: number;
  spread: number;
  readonly terms: Term[];
}

/** Rewrites expressions as scores, and keeps account of the rounding that it passes over. Null means that it cannot. */
export class ScoreCompiler {
  readonly arithmetic: Arithmetic = { roundings: 4, gain: 1, singlePrecision: false, whole: true };

  /** `weight` times the expression. */
  score(expr: Expr, weight: number): Score | null {
    const draft: Draft = { constant: 0, spread: 0, terms: [] };
    return this.add(draft, expr, weight) ? draft : null;
  }

  /** `sign` times what lies under a square root: of `sqrt`, of `<->`, or of the least or greatest of several. */
  radicand(expr: Expr, sign: number): Score | null {
    const distance = vectorDistanceOf(expr);
    if (distance) return distance.metric === '<->' ? this.overDimensions(distance, sign) : null;
    if (isCall(expr, 'least', 'greatest')) {
      const term = extremeOf(expr, sign, (operand) => this.radicand(operand, sign));
      return term && { constant: 0, spread: 0, terms: [term] };
    }
    if (!isCall(expr, 'sqrt')) return null;
    const score = this.score(expr.operands[0], sign * this.descale(expr.operands[0]));
    // A negative operand is an error, which must not be pruned away.
    return score && keepsSign(score, sign) ? score : null;
  }

  /** `weight` times a metric's sum over the dimensions: for both `<#>` and `<=>`, the negative inner product. */
  overDimensions({ metric, column, point }: VectorDistance, weight: number): Score {
    this.arithmetic.roundings += point.length + 4;
    const terms: Term[] = [];
    for (let dimension = 0; dimension < point.length; dimension++) {
      const source: Source = { kind: 'dimension', column, dimension };
      const centre = point[dimension];
      if (!Number.isInteger(centre)) this.arithmetic.whole = false;
      if (metric === '<#>' || metric === '<=>') terms.push(linear(source, -weight * centre));
      else
        terms.push({
          shape: metric === '<+>' ? 'absolute' : 'square',
          weight,
          source,
          centre,
          spread: Math.abs(centre),
        });
    }
    return { constant: 0, spread: 0, terms };
  }

  private add(draft: Draft, expr: Expr, weight: number): boolean {
    if (isFloat(expr.type)) return this.addFloat(draft, expr, weight);
    if (!isExact(expr.type)) return false;
    const { constant, terms } = linearForm(expr);
    this.arithmetic.roundings += 2 * terms.length + 2;
    addConstant(draft, weight * Number(constant));
    return terms.every(({ atom, weight: factor }) => {
      const scaled = weight * Number(factor);
      return this.addShaped(draft, atom, scaled) || addSource(draft, atom, scaled);
    });
  }

  private addFloat(draft: Draft, expr: Expr, weight: number): boolean {
    if (weight !== 0) this.arithmetic.gain = Math.max(this.arithmetic.gain, Math.abs(weight), 1 / Math.abs(weight));
    if (expr.kind === 'column') return addSource(draft, expr, weight);
    if (expr.kind === 'constant') {
      const value = this.constant(expr);
      if (value !== null) addConstant(draft, weight * value);
      return value !== null;
    }
    this.arithmetic.roundings += expr.kind === 'sum' ? 2 * expr.terms.length : 4;
    if (expr.type.kind === 'real' && !isCall(expr, 'abs', 'least', 'greatest')) this.arithmetic.singlePrecision = true;
    if (expr.kind === 'sum')
      return expr.terms.every((term) => this.add(draft, term.operand, term.negated ? -weight : weight));
    if (expr.kind === 'cast') return this.add(draft, expr.operand, weight * this.descale(expr.operand));
    if (expr.kind === 'product') {
      const [left, right] = [this.constant(expr.left), this.constant(expr.right)];
      if (left !== null) return this.add(draft, expr.right, weight * left);
      if (right !== null) return this.add(draft, expr.left, weight * right);
    }
    if (isCall(expr, '/')) {
      const [dividend, divisor] = expr.operands;
      const held = numberOf(divisor);
      this.arithmetic.whole = false;
      return !!held && this.add(draft, dividend, (weight * this.descale(dividend)) / (held * this.descale(divisor)));
    }
    return this.addShaped(draft, expr, weight);
  }

  /** Adds nothing unless it succeeds. */
  private addShaped(draft: Draft, expr: Expr, weight: number): boolean {
    const terms = this.shaped(expr, weight);
    for (const term of terms ?? []) draft.terms.push(term);
    return terms !== null;
  }

  private shaped(expr: Expr, weight: number): readonly Term[] | null {
    if (expr.kind === 'product') return one(this.product(expr.left, expr.right, weight));
    if (isCall(expr, 'abs')) {
      const line = this.line(expr.operands[0]);
      return line && [{ ...line, shape: 'absolute', weight: weight * Math.abs(line.weight) }];
    }
    if (isCall(expr, 'power', '^') && isFloat(expr.type)) {
      const [base, exponent] = expr.operands;
      if (numberOf(exponent) !== 2 * 10 ** scaleOf(exponent.type)) return null;
      return one(this.product(base, base, weight * this.descale(base) ** 2));
    }
    if (isCall(expr, 'least', 'greatest'))
      return one(extremeOf(expr, weight, (operand) => this.score(operand, weight)));
    if (isCall(expr, 'match_score')) return matchTerms(expr, weight);
    const distance = vectorDistanceOf(expr);
    return distance?.metric === '<+>' || distance?.metric === '<#>'
      ? this.overDimensions(distance, weight).terms
      : null;
  }

  /** Two lines that cross zero together, as in `3*(a-7) * (a-7)`, make a square. */
  private product(left: Expr, right: Expr, weight: number): Term | null {
    const a = this.line(left);
    const b = left === right ? a : this.line(right);
    if (!a || !b || !isDeepStrictEqual(a.source, b.source)) return null;
    if (Math.abs(a.centre - b.centre) > 2 * Number.EPSILON * Math.abs(a.centre)) return null;
    return { ...a, shape: 'square', weight: weight * a.weight * b.weight, spread: Math.max(a.spread, b.spread) };
  }

  /** The expression as one linear term. */
  private line(expr: Expr): SimpleTerm | null {
    const factor = expr.kind === 'product' && isExact(expr.type) ? numberOf(expr.left) : null;
    if (expr.kind === 'product' && factor) {
      const line = this.line(expr.right);
      return line && { ...line, weight: factor * line.weight };
    }
    const score = this.score(expr, 1);
    const term = score?.terms.length === 1 ? score.terms[0] : undefined;
    if (score && term?.shape === 'linear' && term.weight !== 0) {
      return { ...term, centre: -score.constant / term.weight, spread: score.spread / Math.abs(term.weight) };
    }
    const cast = expr.kind === 'cast' && isFloat(expr.type);
    const inner = cast ? expr.operand : expr;
    if (!isExact(inner.type) || !isSliceable(inner)) return null;
    return linear({ kind: 'value', expr: inner }, cast ? this.descale(inner) : 1);
  }

  private constant(expr: Expr): number | null {
    const value = numberOf(expr);
    if (value !== null && !Number.isInteger(value)) this.arithmetic.whole = false;
    return value;
  }

  /** What turns the number that a value is held as into the value. */
  private descale({ type }: Expr): number {
    if (scaleOf(type) > 0) this.arithmetic.whole = false;
    return 1 / 10 ** scaleOf(type);
  }
}

function linear(source: Source, weight: number): SimpleTerm {
  return { shape: 'linear', weight, source, centre: 0, spread: 0 };
}

function one(term: Term | null): Term[] | null {
  return term && [term];
}

function addConstant(draft: Draft, value: number): void {
  draft.constant += value;
  draft.spread += Math.abs(value);
}

function addSource(draft: Draft, expr: Expr, weight: number): boolean {
  if (expr.kind !== 'column' && !isSliceable(expr)) return false;
  draft.terms.push(linear({ kind: 'value', expr }, weight));
  return true;
}

/** The parts carry the weight, and a negative one turns least into greatest. */
function extremeOf(call: ExprOf<'call'>, weight: number, compile: (operand: Expr) => Score | null): Term | null {
  const parts = call.operands.map(compile);
  if (!parts.every((part) => part !== null)) return null;
  return { shape: (call.name === 'least') === weight >= 0 ? 'least' : 'greatest', parts };
}

function matchTerms({ operands: [tags, wanted, ...weights] }: ExprOf<'call'>, weight: number): Term[] | null {
  if (tags.kind !== 'column' || wanted.kind !== 'constant' || !Array.isArray(wanted.value)) return null;
  const factors = weights.map(numberOf);
  if (factors.length === 0 || !factors.every((factor) => factor !== null)) return null;
  return wanted.value.map((term, i) => linear({ kind: 'match', column: tags.index, term }, weight * factors[i]));
}

/** Whether the score, times `sign`, can never be negative. */
function keepsSign({ constant, terms }: Score, sign: number): boolean {
  return (
    constant * sign >= 0 &&
    terms.every((term) =>
      isExtreme(term)
        ? term.parts.every((part) => keepsSign(part, sign))
        : term.shape !== 'linear' && term.weight * sign >= 0,
    )
  );
}
