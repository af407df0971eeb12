import type { Mask } from '../../../bsi/index.ts';
import type { Expr } from '../../../core/index.ts';
import { heap } from '../../../kernels/index.ts';
import { matchingRows } from '../../../scalar/index.ts';
import { COST } from '../costs.ts';
import type { SegmentScan } from '../segment-scan.ts';
import type { Filter } from './filter.ts';

export function rowFilter(predicate: Expr): Filter {
  return {
    predicate,
    path: 'rows',
    bind: (segment) => ({ selectivity: 0.5, cost: COST.row, narrow: (mask) => narrowByRows(segment, mask, predicate) }),
  };
}

/** Decodes the mask's rows, and keeps those where the predicate is true. */
export function narrowByRows(segment: SegmentScan, mask: Mask, predicate: Expr): void {
  const { u8 } = heap;
  for (const input of segment.inputs(mask)) {
    const { rows } = input;
    const matches = matchingRows([predicate], input);
    const isList = rows instanceof Uint32Array;
    const [first, last] = isList ? [rows[0], rows[rows.length - 1]] : [rows.start, rows.end - 1];
    // An input holds all the mask's rows in whole chunks, so these bytes have no others.
    u8.fill(0, mask.address + (first >>> 3), mask.address + (last >>> 3) + 1);
    for (let i = 0; i < matches.length; i++) {
      const row = isList ? rows[matches[i]] : first + matches[i];
      u8[mask.address + (row >>> 3)] |= 1 << (row & 7);
    }
  }
}
