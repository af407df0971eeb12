import { MAX_DECODED_SLICES, type Monomial, ONE, productBounds, sumBounds, type Wire } from '../../../bsi/index.ts';
import type { Expr } from '../../../core/index.ts';
import { linearForm } from '../../../scalar/index.ts';
import type { PendingSum, Slicer } from '../slicer.ts';

export interface PolynomialTerm {
  readonly weight: bigint;
  /** Empty for a constant. */
  readonly factors: Monomial;
}

/** An expression as a weighted sum of products of codes. Its SUM is then the weighted sum of theirs. */
export interface Polynomial {
  readonly terms: readonly PolynomialTerm[];
  readonly low: bigint;
  readonly high: bigint;
  readonly present: Wire;
}

/** A product is multiplied out while that stays small. Beyond it, adders compute the product's slices. */
const MAX_EXPANDED_TERMS = 16;
const MAX_FACTORS = 3;

export function polynomialOf(slicer: Slicer, expr: Expr): Polynomial {
  const form = linearForm(expr);
  const terms: PolynomialTerm[] = form.constant === 0n ? [] : [{ weight: form.constant, factors: [] }];
  let [low, high, present] = [form.constant, form.constant, ONE];
  for (const { weight, atom } of form.terms) {
    const part = productOf(slicer, atom) ?? fromSum(slicer, slicer.pending(atom));
    for (const term of part.terms) terms.push({ ...term, weight: weight * term.weight });
    low += weight * (weight < 0n ? part.high : part.low);
    high += weight * (weight < 0n ? part.low : part.high);
    present = slicer.circuit.and(present, part.present);
  }
  slicer.checkBounds(expr, low, high);
  return { terms, low, high, present };
}

function productOf(slicer: Slicer, atom: Expr): Polynomial | null {
  if (atom.kind !== 'product' || degreeOf(atom) > MAX_FACTORS || termCountOf(atom) > MAX_EXPANDED_TERMS) return null;
  const [left, right] = [polynomialOf(slicer, atom.left), polynomialOf(slicer, atom.right)];
  const [low, high] = productBounds(left, right);
  slicer.checkBounds(atom, low, high);
  const terms = multiplyOut(left.terms, right.terms);
  return { terms, low, high, present: slicer.circuit.and(left.present, right.present) };
}

export function multiplyOut(left: readonly PolynomialTerm[], right: readonly PolynomialTerm[]): PolynomialTerm[] {
  return left.flatMap((a) =>
    right.map((b) => ({ weight: a.weight * b.weight, factors: [...a.factors, ...b.factors] })),
  );
}

export function isSquarable(terms: readonly PolynomialTerm[]): boolean {
  return terms.length ** 2 <= MAX_EXPANDED_TERMS && terms.every((term) => term.factors.length <= 1);
}

function degreeOf(expr: Expr): number {
  const degree = (atom: Expr): number => (atom.kind === 'product' ? degreeOf(atom.left) + degreeOf(atom.right) : 1);
  return linearForm(expr).terms.reduce((most, { atom }) => Math.max(most, degree(atom)), 0);
}

function termCountOf(expr: Expr): number {
  const count = (atom: Expr): number =>
    atom.kind === 'product' ? termCountOf(atom.left) * termCountOf(atom.right) : 1;
  return linearForm(expr).terms.reduce((total, { atom }) => total + count(atom), 1);
}

function fromSum(slicer: Slicer, { constant, terms, present }: PendingSum): Polynomial {
  const [low, high] = sumBounds(terms, constant);
  const base = terms.reduce((total, { weight, value }) => total + weight * value.low, constant);
  const codes = terms
    .filter(({ value }) => value.bits.length > 0)
    .map(({ weight, value }) => ({ weight, factors: [value.bits.map((bit) => slicer.vector(bit))] }));
  return { terms: base === 0n ? codes : [{ weight: base, factors: [] }, ...codes], low, high, present };
}

/** Halves the widest factor until every product fits the kernels. */
export function narrowTerms(term: PolynomialTerm): PolynomialTerm[] {
  const width = term.factors.reduce((total, factor) => total + factor.length, 0);
  if (width <= MAX_DECODED_SLICES) return [term];
  const [widest, ...others] = term.factors.toSorted((a, b) => b.length - a.length);
  const lowCount = Math.ceil(widest.length / 2);
  return [
    ...narrowTerms({ weight: term.weight, factors: [widest.slice(0, lowCount), ...others] }),
    ...narrowTerms({ weight: term.weight << BigInt(lowCount), factors: [widest.slice(lowCount), ...others] }),
  ];
}
