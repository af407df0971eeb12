import { allSlices } from '../../bsi/index.ts';
import {
  type Column,
  columnOf,
  type Expr,
  isMachineFault,
  operandsOf,
  pow10,
  repeatColumn,
  SlicebaseError,
  SqlState,
  type SqlType,
} from '../../core/index.ts';
import type { Address } from '../../kernels/index.ts';
import { allRows, type Input } from '../../scalar/index.ts';
import type { ScaledColumn } from '../../storage/index.ts';
import type { SegmentScan } from './segment-scan.ts';
import type { ExprSlices } from './slicer.ts';

/**
 * The values that a column can have in one segment, ascending, and the slices that pick one for each row. A value is
 * named by its digit: its code or, if there are NULLs, its code plus 1, which leaves 0 for NULL.
 */
export interface Domain {
  /** How many digits there are. Not exact past 2^53. */
  readonly size: number;
  readonly present: Address | null;
  slices(): readonly Address[];
  /** For a domain of up to 2^32 codes. */
  valuesOfCodes(codes: Uint32Array): Column;
}

/** Null when the column's codes do not determine its values. */
export function columnDomain(segment: SegmentScan, position: number, type: SqlType): Domain | null {
  const column = segment.stored(position);
  if (column === null) {
    const valuesOfCodes = ({ length }: Uint32Array): Column => repeatColumn(type, segment.defaultOf(position), length);
    return { size: 1, present: null, slices: () => [], valuesOfCodes };
  }
  if (column.encoding !== 'exact' && column.encoding !== 'scaled' && column.encoding !== 'dictionary') return null;
  const present = column.notNull();
  const valuesOfCodes = (codes: Uint32Array): Column => {
    const { length } = codes;
    if (column.encoding === 'exact') return exactValues(type, column.base, column.step, column.codes.maxCode, codes);
    if (column.encoding === 'scaled') {
      const values = new Float64Array(codes).map((code) => scaledValue(column, code));
      return { form: 'numbers', type, length, nulls: null, values };
    }
    // A column of nothing but NULLs has a code 0 too.
    const dictionary = column.dictionary.size === 0 ? [''] : column.dictionary.all();
    return { form: 'text', type, length, nulls: null, codes, dictionary };
  };
  const size = Number(column.codes.maxCode) + (present === null ? 1 : 2);
  return { size, present, slices: () => allSlices(column.codes), valuesOfCodes };
}

export function computedDomain({ offset, step, maxCode, slices, present }: ExprSlices, type: SqlType): Domain {
  return {
    size: Number(maxCode) + (present === null ? 1 : 2),
    present,
    slices: () => slices,
    valuesOfCodes: (codes) => exactValues(type, offset, step, maxCode, codes),
  };
}

export function scaledValue({ base, step, scale, type }: ScaledColumn, code: number): number {
  const value = (base + step * code) / Number(pow10(scale));
  return type.kind === 'real' ? Math.fround(value) : value;
}

const HALF_SAFE = 2n ** 52n;

/** Whether doubles can hold `base + step · code`, and the steps to it, for every code. */
export function fitsDoubles(base: bigint, step: bigint, maxCode: bigint): boolean {
  return base > -HALF_SAFE && base + step * maxCode < HALF_SAFE && step < HALF_SAFE;
}

function exactValues(type: SqlType, base: bigint, step: bigint, maxCode: bigint, codes: Uint32Array): Column {
  if (!fitsDoubles(base, step, maxCode)) {
    return columnOf(
      type,
      Array.from(codes, (code) => base + step * BigInt(code)),
    );
  }
  const [first, stride] = [Number(base), Number(step)];
  const values = new Float64Array(codes.length);
  for (let i = 0; i < codes.length; i++) values[i] = first + stride * codes[i];
  return { form: 'numbers', type, length: codes.length, nulls: null, values };
}

export function valuesOfDigits(domain: Domain, digits: Uint32Array): Column {
  if (domain.present === null) return domain.valuesOfCodes(digits);
  const codes = new Uint32Array(digits.length);
  const nulls = new Uint8Array(digits.length);
  for (let i = 0; i < digits.length; i++) {
    if (digits[i] === 0) nulls[i] = 1;
    else codes[i] = digits[i] - 1;
  }
  const values = domain.valuesOfCodes(codes);
  // Only a column with no values at all has codes that are NULL, and then every one is.
  return { ...values, nulls: values.nulls ?? nulls };
}

/**
 * Runs `body` on a row for each digit. Null if that raises an error: the value at fault may be one that no selected row
 * has, and only the rows can tell.
 */
export function overDomain<T>(domain: Domain, body: (input: Input) => T): T | null {
  const values = valuesOfDigits(domain, allRows(domain.size));
  try {
    return body({ rowCount: domain.size, column: () => values });
  } catch (error) {
    if (!(error instanceof SlicebaseError) || isMachineFault(error) || error.code === SqlState.queryCanceled)
      throw error;
    return null;
  }
}

/** The one column that an expression depends on, if it depends on nothing else. */
export function onlyColumn(expr: Expr): { readonly index: number; readonly type: SqlType } | null {
  let found: (Expr & { kind: 'column' }) | null = null;
  const visit = (node: Expr): boolean => {
    if (node.kind === 'call' && node.name === 'random') return false;
    if (node.kind === 'position' || (node.kind === 'call' && node.name === 'random')) return false;
    if (node.kind !== 'column') return operandsOf(node).every(visit);
    found ??= node;
    return found.index === node.index;
  };
  return visit(expr) ? found : null;
}
