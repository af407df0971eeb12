/**
 * What the kernels share. A kernel's operand is either as long as its result or, for a constant, one row long; indexing
 * it with `row & rowMask(operand)` reads both without a branch.
 */
import {
  type Column,
  checkRange,
  columnOf,
  MICROS_PER_DAY,
  type NumberColumn,
  SlicebaseError,
  SqlState,
  type SqlType,
} from '../../core/index.ts';

export const MAX_SAFE = Number.MAX_SAFE_INTEGER;
/** In microseconds. */
export const DAY = Number(MICROS_PER_DAY);

export function rowMask(column: Column): number {
  return column.length === 1 ? 0 : -1;
}

export function numberColumn(type: SqlType, values: Float64Array, nulls: Uint8Array | null): NumberColumn {
  return { form: 'numbers', type, length: values.length, nulls, values };
}

/** The rows in which any operand is NULL. */
export function anyNull(operands: readonly Column[], length: number): Uint8Array | null {
  const nullable = operands.filter((column) => column.nulls && (column.length > 1 || column.nulls[0]));
  if (nullable.length === 0) return null;
  if (nullable.length === 1 && nullable[0].length === length) return nullable[0].nulls;
  const merged = new Uint8Array(length);
  for (const column of nullable) {
    const nulls = column.nulls as Uint8Array;
    const mask = rowMask(column);
    for (let row = 0; row < length; row++) merged[row] |= nulls[row & mask];
  }
  return merged;
}

/** Reads an exact column of either form. */
export function bigintReader(column: Column): (row: number) => bigint {
  const mask = rowMask(column);
  if (column.form === 'bigints') return (row) => column.values[row & mask];
  const { values } = column as NumberColumn;
  return (row) => BigInt(values[row & mask]);
}

/** The slow road for exact results: each is checked against the type's range. */
export function exactColumn(
  type: SqlType,
  length: number,
  nulls: Uint8Array | null,
  compute: (row: number) => bigint,
): Column {
  const values = new Array<bigint | null>(length);
  for (let row = 0; row < length; row++) values[row] = nulls?.[row] ? null : checkRange(type, compute(row));
  return columnOf(type, values);
}

/** Whether every value that is not NULL lies in the range. */
export function allWithin(values: Float64Array, nulls: Uint8Array | null, least: number, greatest: number): boolean {
  for (let row = 0; row < values.length; row++) {
    if (!(values[row] >= least && values[row] <= greatest) && !nulls?.[row]) return false;
  }
  return true;
}

/** The least and greatest values that are not NULL; infinities the wrong way round if there are none. */
export function extent({ values, nulls }: NumberColumn): [number, number] {
  return [-greatestTimes(-1, values, nulls), greatestTimes(1, values, nulls)];
}

/** Returns a bare number: building the pair after a loop this hot made V8 deoptimise on every call. */
function greatestTimes(sign: number, values: Float64Array, nulls: Uint8Array | null): number {
  let greatest = Number.NEGATIVE_INFINITY;
  for (let row = 0; row < values.length; row++) {
    const value = sign * values[row];
    if (value > greatest && (nulls === null || nulls[row] === 0)) greatest = value;
  }
  return greatest;
}

/** If so the values are distinct and sorted, as a dimension's keys usually come. */
export function risesStrictly(values: Float64Array): boolean {
  for (let row = 1; row < values.length; row++) if (!(values[row] > values[row - 1])) return false;
  return true;
}

/** Divides a safe integer by a power of ten, halves away from zero. */
export function divideHalfAway(value: number, divisor: number): number {
  const quotient = Math.trunc(value / divisor);
  return quotient + Math.trunc(((value - quotient * divisor) * 2) / divisor) + 0;
}

export function floorAll(values: Float64Array): Float64Array {
  const floors = new Float64Array(values.length);
  for (let row = 0; row < values.length; row++) floors[row] = Math.floor(values[row]);
  return floors;
}

export function roundHalfEven(value: number): number {
  const rounded = Math.round(value);
  return rounded - value === 0.5 && rounded % 2 !== 0 ? rounded - 1 : rounded;
}

export function floatOverflow(): SlicebaseError {
  return new SlicebaseError(SqlState.numericValueOutOfRange, 'value out of range: overflow');
}

export function divisionByZero(): SlicebaseError {
  return new SlicebaseError(SqlState.divisionByZero, 'division by zero');
}

/** 0, 1, 2 and so on. */
export function allRows(length: number): Uint32Array {
  const rows = new Uint32Array(length);
  for (let row = 0; row < length; row++) rows[row] = row;
  return rows;
}
