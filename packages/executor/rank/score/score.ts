import type { Expr, ExprOf } from '../../../core/index.ts';

/** Where a term reads its number. Exact values count as the whole numbers that they are held as. */
export type Source =
  /** A column of numbers, or any exact expression that slices can compute. */
  | { readonly kind: 'value'; readonly expr: Expr }
  | { readonly kind: 'dimension'; readonly column: number; readonly dimension: number }
  /** 1 where a `text[]` column holds the term, and otherwise 0. */
  | { readonly kind: 'match'; readonly column: number; readonly term: string };

/** `weight` times `x - centre`, its absolute value or its square, where x is read from `source`. */
export interface SimpleTerm<S = Source> {
  readonly shape: 'linear' | 'absolute' | 'square';
  readonly weight: number;
  readonly source: S;
  readonly centre: number;
  /** What `centre` would be had none of its constants cancelled. Rounding errors grow with it. */
  readonly spread: number;
}

/** The least or greatest of the parts that are not NULL. */
export interface ExtremeTerm<S = Source> {
  readonly shape: 'least' | 'greatest';
  readonly parts: readonly Score<S>[];
}

export type Term<S = Source> = SimpleTerm<S> | ExtremeTerm<S>;

/** `constant` plus the terms, in real numbers. Lower is better. It is NULL when any term is. */
export interface Score<S = Source> {
  readonly constant: number;
  /** As a term's `spread`, for `constant`. */
  readonly spread: number;
  readonly terms: readonly Term<S>[];
}

export function isExtreme<S>(term: Term<S>): term is ExtremeTerm<S> {
  return term.shape === 'least' || term.shape === 'greatest';
}

/** How far an expression, as the row path computes it, may stray from its score. */
export interface Arithmetic {
  /** At least as many as any one value goes through, there or in working out the score's weights. */
  roundings: number;
  /** No float step is weighted by more than this, or by less than its inverse. */
  gain: number;
  /** Some of the roundings are to `real`. */
  singlePrecision: boolean;
  /** It makes whole numbers of whole numbers. */
  whole: boolean;
}

export type VectorMetric = '<+>' | '<->' | '<#>' | '<=>';

export interface VectorDistance {
  readonly metric: VectorMetric;
  readonly column: number;
  readonly point: Float32Array;
}

const METRICS: ReadonlySet<string> = new Set<VectorMetric>(['<+>', '<->', '<#>', '<=>']);

/** Recognises a distance from a stored vector to a constant one. */
export function vectorDistanceOf(expr: Expr): VectorDistance | null {
  if (expr.kind !== 'call' || !METRICS.has(expr.name)) return null;
  const [stored, point] = expr.operands[0].kind === 'constant' ? expr.operands.toReversed() : expr.operands;
  if (stored.kind !== 'column' || point.kind !== 'constant' || point.value === null) return null;
  return { metric: expr.name as VectorMetric, column: stored.index, point: point.value as Float32Array };
}

export function isCall<Name extends string>(expr: Expr, ...names: Name[]): expr is ExprOf<'call'> & { name: Name } {
  return expr.kind === 'call' && (names as string[]).includes(expr.name);
}

/** A constant that is a finite number, as it is held. Otherwise null. */
export function numberOf(expr: Expr): number | null {
  if (expr.kind !== 'constant' || (typeof expr.value !== 'bigint' && typeof expr.value !== 'number')) return null;
  const value = Number(expr.value);
  return Number.isFinite(value) ? value : null;
}
