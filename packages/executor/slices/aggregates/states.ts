import {
  allSlices,
  copyMask,
  countRows,
  extremeCode,
  keepRows,
  MAX_DECODED_SLICES,
  type Mask,
  ONE,
  type Totals,
} from '../../../bsi/index.ts';
import {
  type AggregateCall,
  BIGINT,
  type Column,
  columnOf,
  type Expr,
  isFloat,
  LIMITS,
  numericType,
  scaleOf,
} from '../../../core/index.ts';
import type { Address } from '../../../kernels/index.ts';
import type { ExactColumn } from '../../../storage/index.ts';
import { circuitCost } from '../costs.ts';
import { columnDomain, computedDomain } from '../domain.ts';
import type { SegmentScan } from '../segment-scan.ts';
import { isSliceable } from '../sliceable.ts';
import { Slicer, slicesOf } from '../slicer.ts';
import { isSquarable, multiplyOut, type PolynomialTerm, polynomialOf } from './polynomial.ts';
import { nullsWhereEmpty, type Reading, type TotalsPlan } from './totals-plan.ts';

/** One column of an aggregate's partial state, once the totals are in. */
export type State = (totals: Totals) => Column;

/** The rows that a segment's aggregates are over. */
export interface Selection {
  readonly segment: SegmentScan;
  readonly mask: Mask;
  readonly rowCount: number;
  readonly isGrouped: boolean;
}

export function filtered(selection: Selection, filter: Expr | null): Selection {
  if (filter === null) return selection;
  const mask = copyMask(selection.mask);
  selection.segment.narrow(mask, filter, true);
  return { ...selection, mask, rowCount: countRows(mask) };
}

const VARIANCES: ReadonlySet<string> = new Set(['var_samp', 'var_pop', 'stddev_samp', 'stddev_pop']);

/** For a call without DISTINCT. */
export function hasSlicedStates({ name, operand }: AggregateCall): boolean {
  if (operand === null) return true;
  const isColumn = operand.kind === 'column';
  switch (name) {
    case 'count':
      return isColumn || isSliceable(operand);
    case 'sum':
    case 'avg':
      return isSliceable(operand);
    case 'min':
    case 'max':
      return isSliceable(operand) || (isColumn && (operand.type.kind === 'text' || isFloat(operand.type)));
    default:
      return VARIANCES.has(name) && isSliceable(operand);
  }
}

/** Asks `plan` for what the aggregate needs. Null when this segment must, or had better, take the row path. */
export function planStates(call: AggregateCall, selection: Selection, plan: TotalsPlan): State[] | null {
  const { name, operand, filter } = call;
  const rows = filtered(selection, filter);
  const conditions = filter === null ? [] : [rows.mask.address];
  if (operand === null) return [countState(plan.count(conditions))];
  if (name === 'min' || name === 'max') {
    const state = extremeState(operand, name, rows, filter !== null, plan);
    return state && [state];
  }
  const column = operand.kind === 'column' ? rows.segment.stored(operand.index) : null;
  if (name === 'count' && column) return [countState(plan.count(withRows(conditions, column.notNull())))];
  if (!isSliceable(operand)) return null;
  const summand = column?.encoding === 'exact' ? storedSummand(column) : computedSummand(operand, name, rows);
  return summand && sumStates(operand, name, summand.terms, withRows(conditions, summand.present), plan);
}

function withRows(conditions: readonly Address[], rows: Address | null): readonly Address[] {
  return rows === null ? conditions : [...conditions, rows];
}

function countState(count: Reading): State {
  return (totals) => {
    const values = count(totals);
    return { form: 'numbers', type: BIGINT, length: values.length, nulls: null, values };
  };
}

/** What a sum adds up, and the rows where that is not NULL. */
interface Summand {
  readonly terms: readonly PolynomialTerm[];
  readonly present: Address | null;
}

/** Most sums are of a column as it is stored, and need no circuit. */
function storedSummand(column: ExactColumn): Summand {
  const { base, step, codes } = column;
  const terms: PolynomialTerm[] = base === 0n ? [] : [{ weight: base, factors: [] }];
  if (codes.sliceCount > 0) terms.push({ weight: step, factors: [allSlices(codes)] });
  return { terms, present: column.notNull() };
}

function computedSummand(operand: Expr, name: string, { segment, mask, rowCount }: Selection): Summand | null {
  return Slicer.attempt(segment, mask, (slicer) => {
    const polynomial = polynomialOf(slicer, operand);
    const present = polynomial.present === ONE ? null : slicer.vector(polynomial.present);
    if (VARIANCES.has(name) && !isSquarable(polynomial.terms)) return null;
    if (!segment.prefersSlices(circuitCost(slicer.circuit.gateCount, segment.read.rowCount), rowCount)) return null;
    slicer.run();
    return { terms: polynomial.terms, present };
  });
}

function sumStates(
  operand: Expr,
  name: string,
  terms: readonly PolynomialTerm[],
  conditions: readonly Address[],
  plan: TotalsPlan,
): State[] {
  const count = countState(plan.count(conditions));
  if (name === 'count') return [count];
  const total = (of: readonly PolynomialTerm[], power: number): State =>
    plan.total(of, conditions, numericType(LIMITS.numericDigits, power * scaleOf(operand.type)));
  const sum = total(terms, 1);
  if (VARIANCES.has(name)) return [sum, total(multiplyOut(terms, terms), 2), count];
  return name === 'sum' ? [sum] : [sum, count];
}

/** Codes rise with values, so the extreme code gives the extreme value. */
function extremeState(
  operand: Expr,
  which: 'min' | 'max',
  { segment, mask, isGrouped }: Selection,
  isFiltered: boolean,
  plan: TotalsPlan,
): State | null {
  const exact = slicesOf(segment, operand, mask);
  const stored = operand.kind === 'column' ? columnDomain(segment, operand.index, operand.type) : null;
  const domain = exact ? computedDomain(exact, operand.type) : stored;
  if (domain === null) return null;
  const slices = domain.slices();
  const isNarrow = slices.length <= MAX_DECODED_SLICES;
  const rows = domain.present === null ? mask : copyMask(mask);
  if (domain.present !== null) keepRows(rows, domain.present);

  if (!isGrouped && (exact || isNarrow)) {
    if (countRows(rows) === 0) return () => columnOf(operand.type, [null]);
    const code = extremeCode(rows, slices, which);
    return () =>
      exact
        ? columnOf(operand.type, [exact.offset + exact.step * code])
        : domain.valuesOfCodes(Uint32Array.of(Number(code)));
  }
  if (!isNarrow) return null;
  const present = isFiltered || domain.present !== null ? rows.address : null;
  const count = plan.count(withRows([], present));
  const maximum = plan.maximum({ slices, complemented: which === 'min', present });
  return (totals) => {
    const counts = count(totals);
    const codeOf = (most: number, group: number): number =>
      which === 'min' && counts[group] > 0 ? 2 ** slices.length - 1 - most : most;
    const values = domain.valuesOfCodes(Uint32Array.from(maximum(totals), codeOf));
    return { ...values, nulls: nullsWhereEmpty(counts) ?? values.nulls };
  };
}
