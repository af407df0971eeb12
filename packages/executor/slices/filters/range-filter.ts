import { addRows, type CodeRange, copyMask, countRows, dropRows, keepRows, type Mask } from '../../../bsi/index.ts';
import { compareFloats, compareValues, divideFlooring, type Expr } from '../../../core/index.ts';
import { scratch } from '../../../kernels/index.ts';
import type { Bound, ColumnRange } from '../../../scalar/index.ts';
import type { Dictionary, ExactColumn, QuantisedColumn } from '../../../storage/index.ts';
import { scaledValue } from '../domain.ts';
import type { SegmentScan } from '../segment-scan.ts';
import { firstPassing } from '../sorted-keys.ts';
import { bindCodeRange } from './code-range.ts';
import type { BoundFilter, Filter } from './filter.ts';
import { narrowByRows } from './row-filter.ts';

/** Codes rise with values in every encoding, so a range of values is a range of codes. */
export function rangeFilter(range: ColumnRange, fallback: Filter): Filter {
  const { predicate } = fallback;
  const bind = (segment: SegmentScan): BoundFilter => {
    const column = segment.stored(range.column);
    const bindCodes = (codes: CodeRange): BoundFilter => bindCodeRange(segment, range.column, codes, range.negated);
    switch (column?.encoding) {
      case 'exact':
        return bindCodes(exactCodes(column, range));
      case 'dictionary':
        return bindCodes(textCodes(column.dictionary, range));
      case 'scaled': {
        const valueAt = (code: number): number => scaledValue(column, code);
        return bindCodes(floatCodes(column.codes.maxCode, range, valueAt, valueAt));
      }
      case 'quantised':
        return bindQuantised(segment, column, range, predicate);
      default:
        return fallback.bind(segment);
    }
  };
  return { predicate, path: 'slices', bind };
}

/** Of two ranges that are not negated. */
export function intersectRanges(a: ColumnRange, b: ColumnRange): ColumnRange {
  const tighter = (x: Bound | null, y: Bound | null, direction: number): Bound | null => {
    if (x === null || y === null) return x ?? y;
    const order = direction * compareValues(x.value, y.value);
    return order > 0 || (order === 0 && !x.inclusive) ? x : y;
  };
  return { ...a, low: tighter(a.low, b.low, 1), high: tighter(a.high, b.high, -1) };
}

function exactCodes({ base, step, codes }: ExactColumn, { low, high }: ColumnRange): CodeRange {
  return {
    low: low ? -divideFlooring(base - (low.value as bigint), step) : 0n,
    high: high ? divideFlooring((high.value as bigint) - base, step) : codes.maxCode,
  };
}

function textCodes(dictionary: Dictionary, { low, high }: ColumnRange): CodeRange {
  const firstFrom = (text: string, skipsEqual: boolean): number => {
    const code = dictionary.lowerBound(text);
    return skipsEqual && code < dictionary.size && dictionary.at(code) === text ? code + 1 : code;
  };
  return {
    low: BigInt(low ? firstFrom(low.value as string, !low.inclusive) : 0),
    high: BigInt(high ? firstFrom(high.value as string, high.inclusive) : dictionary.size) - 1n,
  };
}

/** The codes whose `lowSide` passes the low bound and whose `highSide` passes the high one. Both rise with the code. */
function floatCodes(
  maxCode: bigint,
  { low, high }: ColumnRange,
  lowSide: (code: number) => number,
  highSide: (code: number) => number,
): CodeRange {
  const count = Number(maxCode) + 1;
  const firstPast = (side: (code: number) => number, { value }: Bound, takesEqual: boolean): number =>
    firstPassing(count, (code) => compareFloats(side(code), value as number) >= (takesEqual ? 0 : 1));
  return {
    low: BigInt(low ? firstPast(lowSide, low, low.inclusive) : 0),
    high: BigInt(high ? firstPast(highSide, high, !high.inclusive) : count) - 1n,
  };
}

/** A code stands for an interval: surely in the range, surely not, or unsure. Only the unsure rows' values are read. */
function bindQuantised(
  segment: SegmentScan,
  column: QuantisedColumn,
  range: ColumnRange,
  predicate: Expr,
): BoundFilter {
  const bottom = (code: number): number => (column.base + code) * column.width;
  const top = (code: number): number => bottom(code + 1);
  const surely = floatCodes(column.codes.maxCode, range, bottom, top);
  const possibly = floatCodes(column.codes.maxCode, range, top, bottom);
  const [sure, possible] = (range.negated ? [possibly, surely] : [surely, possibly]).map((codes) =>
    bindCodeRange(segment, range.column, codes, range.negated),
  );
  const narrow = (mask: Mask, rowCount: number): void =>
    scratch.scope(() => {
      const unbounded = column.unbounded();
      const unsure = copyMask(mask);
      sure.narrow(mask, rowCount);
      if (unbounded !== null) dropRows(mask, unbounded);
      dropRows(unsure, mask.address);
      const unboundedRows = unbounded === null ? null : copyMask(unsure);
      possible.narrow(unsure, rowCount);
      if (unbounded !== null && unboundedRows !== null) {
        keepRows(unboundedRows, unbounded);
        addRows(unsure, unboundedRows.address);
      }
      segment.context.counters.rowsRefined += countRows(unsure);
      narrowByRows(segment, unsure, predicate);
      addRows(mask, unsure.address);
    });
  return { selectivity: possible.selectivity, cost: sure.cost + possible.cost, narrow };
}
