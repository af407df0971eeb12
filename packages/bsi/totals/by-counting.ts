import { maskKernels, scratch, scratchWords } from '../../kernels/index.ts';
import { copyMask, keepRows, type Mask } from '../mask.ts';
import type { Monomial, Totals, TotalsRequest } from './request.ts';

/** Whether there is one group, and each sum is of one number under conditions. */
export function isCountable({ keys, sums, maxima }: TotalsRequest): boolean {
  const isPlain = (monomial: Monomial): boolean => monomial.filter((factor) => factor.length !== 1).length <= 1;
  return keys.length === 0 && maxima.length === 0 && sums.every(isPlain);
}

/** Sums by counting each slice's bits under the mask, which has `rowCount` rows. It needs no circuit. */
export function totalsByCounting(mask: Mask, rowCount: number, { sums }: TotalsRequest): Totals {
  const entries = (total: number): Float64Array => new Float64Array(rowCount > 0 ? [total] : []);
  return {
    digits: [],
    rowCounts: entries(rowCount),
    sums: sums.map((monomial) => entries(scratch.scope(() => sumOf(mask, monomial)))),
    maxima: [],
  };
}

function sumOf(mask: Mask, monomial: Monomial): number {
  const slices = monomial.find((factor) => factor.length !== 1) ?? monomial[0];
  const conditions = monomial.filter((factor) => factor !== slices);
  const rows = conditions.length > 0 ? copyMask(mask) : mask;
  for (const [condition] of conditions) keepRows(rows, condition);
  return maskKernels.maskSum(rows.address, rows.sizeBytes, scratchWords(slices), slices.length);
}
