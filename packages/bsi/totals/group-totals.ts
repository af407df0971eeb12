import type { Address } from '../../kernels/index.ts';
import type { Mask } from '../mask.ts';
import { isCountable, totalsByCounting } from './by-counting.ts';
import { totalsByDecoding } from './by-decoding.ts';
import { totalsBySplitting } from './by-splitting.ts';
import { groupCount, type Totals, type TotalsRequest } from './request.ts';

// Costs, in passes of one gate over one row.
const DECODE_COST_PER_SLICE = 4;
const GATHER_COST_PER_SLICE = 60;
const ACCUMULATE_COST = 110;

/** Counts, sums and maxima for each group of the mask's `rowCount` rows, by whichever method costs less. */
export function groupTotals(mask: Mask, rowCount: number, request: TotalsRequest, checkpoint?: () => void): Totals {
  if (splittingCost(request) > decodingCost(request, rowCount / (mask.sizeBytes * 8))) {
    return totalsByDecoding(mask, request, checkpoint);
  }
  return isCountable(request)
    ? totalsByCounting(mask, rowCount, request)
    : totalsBySplitting(mask, request, checkpoint);
}

function splittingCost({ keys, sums, maxima }: TotalsRequest): number {
  if (maxima.length > 0 || keys.some((key) => key.table !== null)) return Number.POSITIVE_INFINITY;
  const counts = sums.map((monomial) => monomial.reduce((product, factor) => product * factor.length, 1));
  return groupCount(keys) * counts.reduce((total, count) => total + count, 1 + 2 * keys.length);
}

function decodingCost({ keys, sums }: TotalsRequest, density: number): number {
  const perSlice = Math.min(DECODE_COST_PER_SLICE, GATHER_COST_PER_SLICE * density);
  const read = (slices: readonly Address[]): number => Math.ceil(slices.length / 8) * 8 * perSlice;
  const lists = [...keys.map((key) => key.slices), ...sums.flat()];
  const passes = Math.max(1, sums.length) + (density < 1 ? 1 + lists.length / 2 : 0);
  return lists.reduce((total, slices) => total + read(slices), 10 + passes * ACCUMULATE_COST * density);
}
