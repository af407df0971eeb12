import { addRows, clearMask, copyMask, dropRows, type Mask } from '../../../bsi/index.ts';
import { type Expr, isExact, isFloat, LIMITS } from '../../../core/index.ts';
import { scratch } from '../../../kernels/index.ts';
import { matchingRows } from '../../../scalar/index.ts';
import { COST } from '../costs.ts';
import { columnDomain, type Domain, onlyColumn, overDomain } from '../domain.ts';
import type { SegmentScan } from '../segment-scan.ts';
import { bindCodeSet, codeSet } from './code-set.ts';
import type { Filter } from './filter.ts';

/**
 * Any predicate of one column, such as LIKE or `extract(dow FROM day) = 0`, is evaluated once for each value that the
 * column can have. What remains is a set of codes. Null if `fallback` reads anything else.
 */
export function domainFilter(fallback: Filter): Filter | null {
  const { predicate } = fallback;
  const column = onlyColumn(predicate);
  if (column === null) return null;
  const { index, type } = column;
  if (!isExact(type) && !isFloat(type) && type.kind !== 'text') return null;
  return {
    predicate,
    // Whether floats have few values depends on the data, so nothing is promised.
    path: isFloat(type) ? fallback.path : 'slices',
    bind(segment) {
      const domain = columnDomain(segment, index, type);
      const otherwise = fallback.bind(segment);
      if (domain === null || domain.size > LIMITS.segmentRows + 1) return otherwise;
      const setupCost = domain.size * COST.row;
      const cost = setupCost / segment.read.rowCount + COST.lookup;
      if (cost > otherwise.cost && segment.context.settings.path !== 'slices') return otherwise;
      const narrow = (mask: Mask, rowCount: number): void => {
        const isDone =
          segment.prefersSlices(setupCost, rowCount) &&
          narrowByDomain(segment, index, domain, predicate, mask, rowCount);
        if (!isDone) otherwise.narrow(mask, rowCount);
      };
      return { selectivity: otherwise.selectivity, cost, narrow };
    },
  };
}

function narrowByDomain(
  segment: SegmentScan,
  position: number,
  domain: Domain,
  predicate: Expr,
  mask: Mask,
  rowCount: number,
): boolean {
  const digits = overDomain(domain, (input) => matchingRows([predicate], input));
  if (digits === null) return false;
  if (digits.length === 0) clearMask(mask);
  if (digits.length === 0 || digits.length === domain.size) return true;
  const { present } = domain;
  const passesNull = present !== null && digits[0] === 0;
  const members = codeSet(digits.subarray(Number(passesNull)), Number(present !== null));
  const bound = bindCodeSet(segment, position, members, false, predicate);
  scratch.scope(() => {
    const nullRows = passesNull ? copyMask(mask) : null;
    if (nullRows && present) dropRows(nullRows, present);
    bound.narrow(mask, rowCount);
    if (nullRows) addRows(mask, nullRows.address);
  });
  return true;
}
