import type { Maximum, Monomial, Totals } from '../../../bsi/index.ts';
import { type Column, columnOf, type SqlType } from '../../../core/index.ts';
import type { Address } from '../../../kernels/index.ts';
import { narrowTerms, type PolynomialTerm } from './polynomial.ts';

/** A number for each group, once the totals are in. */
export type Reading = (totals: Totals) => Float64Array;

/** Collects what a segment's aggregates need, so that one pass serves them all and none is computed twice. */
export class TotalsPlan {
  readonly sums: Monomial[] = [];
  readonly maxima: Maximum[] = [];
  private readonly places = new Map<string, number>();

  /** The rows that are in all of the conditions. */
  count(conditions: readonly Address[]): Reading {
    return this.sum([], conditions);
  }

  maximum(maximum: Maximum): Reading {
    const place = this.maxima.push(maximum) - 1;
    return (totals) => totals.maxima[place];
  }

  /** A polynomial's sum over the rows that are in all of the conditions. NULL for a group that has none. */
  total(terms: readonly PolynomialTerm[], conditions: readonly Address[], type: SqlType): (totals: Totals) => Column {
    const parts = terms
      .flatMap(narrowTerms)
      .map(({ weight, factors }) => ({ weight, read: this.sum(factors, conditions) }));
    const count = this.count(conditions);
    return (totals) =>
      weightedSum(
        parts.map(({ weight, read }) => ({ weight, sums: read(totals) })),
        count(totals),
        type,
      );
  }

  private sum(factors: Monomial, conditions: readonly Address[]): Reading {
    const monomial = [...factors, ...conditions.map((rows) => [rows])];
    if (monomial.length === 0) return (totals) => totals.rowCounts;
    const key = monomial.map(String).sort().join(' ');
    const place = this.places.get(key) ?? this.sums.push(monomial) - 1;
    this.places.set(key, place);
    return (totals) => totals.sums[place];
  }
}

export function nullsWhereEmpty(counts: Float64Array): Uint8Array | null {
  return counts.includes(0) ? Uint8Array.from(counts, (count) => Number(count === 0)) : null;
}

interface WeightedSums {
  readonly weight: bigint;
  readonly sums: Float64Array;
}

/** In doubles while the terms' magnitudes add up to a safe integer, and else in bigints. */
function weightedSum(parts: readonly WeightedSums[], counts: Float64Array, type: SqlType): Column {
  const { length } = counts;
  const values = new Float64Array(length);
  let magnitude = 0;
  for (const { weight, sums } of parts) {
    const factor = Number(weight);
    let greatest = 0;
    for (let group = 0; group < length; group++) {
      values[group] += factor * sums[group];
      if (sums[group] > greatest) greatest = sums[group];
    }
    magnitude += Math.abs(factor) * greatest;
  }
  if (magnitude <= Number.MAX_SAFE_INTEGER) {
    return { form: 'numbers', type, length, nulls: nullsWhereEmpty(counts), values };
  }
  const exact = (group: number): bigint =>
    parts.reduce((sum, part) => sum + part.weight * BigInt(part.sums[group]), 0n);
  return columnOf(
    type,
    Array.from(counts, (count, group) => (count === 0 ? null : exact(group))),
  );
}
