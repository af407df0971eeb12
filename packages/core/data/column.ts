import { isExact, type SqlType } from './types.ts';
import type { Value } from './value.ts';

interface ColumnBase {
  readonly type: SqlType;
  readonly length: number;
  /** 1 for each NULL row, or null when there is none. A NULL row's slot holds a harmless filler, such as 0. */
  readonly nulls: Uint8Array | null;
}

/** Floats, and exact values that are all safe integers. A boolean is 0 or 1. */
export interface NumberColumn extends ColumnBase {
  readonly form: 'numbers';
  readonly values: Float64Array;
}

/** Exact values, when some may lie beyond 2^53. Any exact type may come in either form. */
export interface BigintColumn extends ColumnBase {
  readonly form: 'bigints';
  readonly values: readonly bigint[];
}

/** The dictionary is in no order, and may hold repeats and unused entries. A NULL row's code means nothing. */
export interface TextColumn extends ColumnBase {
  readonly form: 'text';
  readonly codes: Uint32Array;
  readonly dictionary: readonly string[];
}

/** One row after another, `dimensions` values each. */
export interface VectorColumn extends ColumnBase {
  readonly form: 'vectors';
  readonly dimensions: number;
  readonly values: Float32Array;
}

/** `text[]` and `interval`. */
export interface BoxedColumn extends ColumnBase {
  readonly form: 'boxed';
  readonly values: readonly Value[];
}

/** Decoded values of one type. Never changed once made, so columns may share their arrays. */
export type Column = NumberColumn | BigintColumn | TextColumn | VectorColumn | BoxedColumn;

export function valueAt(column: Column, row: number): Value {
  if (column.nulls?.[row]) return null;
  switch (column.form) {
    case 'numbers':
      if (column.type.kind === 'boolean') return column.values[row] !== 0;
      return isExact(column.type) ? BigInt(column.values[row]) : column.values[row];
    case 'text':
      return column.dictionary[column.codes[row]];
    case 'vectors':
      return column.values.subarray(row * column.dimensions, (row + 1) * column.dimensions);
    case 'bigints':
    case 'boxed':
      return column.values[row];
  }
}

export function valuesOf(column: Column): Value[] {
  return Array.from({ length: column.length }, (_, row) => valueAt(column, row));
}

const MAX_SAFE = BigInt(Number.MAX_SAFE_INTEGER);

/** Packs values into the tightest form that holds them. */
export function columnOf(type: SqlType, values: readonly Value[]): Column {
  const { length } = values;
  const nulls = values.includes(null) ? Uint8Array.from(values, (value) => Number(value === null)) : null;
  switch (type.kind) {
    case 'text': {
      const known = new Map<string, number>();
      const codes = new Uint32Array(length);
      for (let row = 0; row < length; row++) {
        const text = values[row] as string | null;
        if (text === null) continue;
        const code = known.get(text) ?? known.size;
        if (code === known.size) known.set(text, code);
        codes[row] = code;
      }
      return { form: 'text', type, length, nulls, codes, dictionary: [...known.keys()] };
    }
    case 'vector': {
      const { dimensions } = type;
      const packed = new Float32Array(length * dimensions);
      values.forEach((value, row) => {
        if (value !== null) packed.set(value as Float32Array, row * dimensions);
      });
      return { form: 'vectors', type, length, nulls, dimensions, values: packed };
    }
    case 'text[]':
    case 'interval':
      return { form: 'boxed', type, length, nulls, values };
    default: {
      if (values.some((value) => typeof value === 'bigint' && (value > MAX_SAFE || value < -MAX_SAFE))) {
        return { form: 'bigints', type, length, nulls, values: values.map((value) => (value ?? 0n) as bigint) };
      }
      const numbers = new Float64Array(length);
      for (let row = 0; row < length; row++) numbers[row] = Number(values[row]);
      return { form: 'numbers', type, length, nulls, values: numbers };
    }
  }
}

/** The given rows, in the given order. */
export function takeColumn(column: Column, rows: Uint32Array): Column {
  const { length } = rows;
  const nulls = column.nulls && gather(column.nulls, rows, new Uint8Array(length));
  switch (column.form) {
    case 'numbers':
      return { ...column, length, nulls, values: gather(column.values, rows, new Float64Array(length)) };
    case 'text':
      return { ...column, length, nulls, codes: gather(column.codes, rows, new Uint32Array(length)) };
    case 'bigints':
      return { ...column, length, nulls, values: Array.from(rows, (row) => column.values[row]) };
    case 'boxed':
      return { ...column, length, nulls, values: Array.from(rows, (row) => column.values[row]) };
    case 'vectors': {
      const { dimensions } = column;
      const values = new Float32Array(length * dimensions);
      for (let i = 0; i < length; i++) {
        values.set(column.values.subarray(rows[i] * dimensions, (rows[i] + 1) * dimensions), i * dimensions);
      }
      return { ...column, length, nulls, values };
    }
  }
}

function gather<T extends Uint8Array | Uint32Array | Float64Array>(from: T, rows: Uint32Array, into: T): T {
  for (let i = 0; i < rows.length; i++) into[i] = from[rows[i]];
  return into;
}

/** One value, `length` times. */
export function repeatColumn(type: SqlType, value: Value, length: number): Column {
  return takeColumn(columnOf(type, [value]), new Uint32Array(length));
}

/** Rows `start` up to `end`, sharing the column's arrays. */
export function sliceColumn(column: Column, start: number, end: number): Column {
  const length = end - start;
  const nulls = column.nulls?.subarray(start, end) ?? null;
  switch (column.form) {
    case 'numbers':
      return { ...column, length, nulls, values: column.values.subarray(start, end) };
    case 'text':
      return { ...column, length, nulls, codes: column.codes.subarray(start, end) };
    case 'bigints':
      return { ...column, length, nulls, values: column.values.slice(start, end) };
    case 'boxed':
      return { ...column, length, nulls, values: column.values.slice(start, end) };
    case 'vectors': {
      const values = column.values.subarray(start * column.dimensions, end * column.dimensions);
      return { ...column, length, nulls, values };
    }
  }
}

/** Drops unused dictionary entries, so that a few rows do not carry a whole segment's text with them. */
export function trimColumn(column: Column): Column {
  if (column.form !== 'text' || column.dictionary.length <= column.length) return column;
  return columnOf(column.type, valuesOf(column));
}

/** Joins one or more columns of one type end to end. */
export function concatColumns(parts: readonly Column[]): Column {
  if (parts.length === 1) return parts[0];
  const [first] = parts;
  if (first.form === 'bigints' || first.form === 'boxed' || parts.some((part) => part.form !== first.form)) {
    return columnOf(first.type, parts.flatMap(valuesOf));
  }
  const length = parts.reduce((total, part) => total + part.length, 0);
  const join = <T extends Uint8Array | Float32Array | Float64Array>(into: T, pick: (part: Column) => T | null): T => {
    const perRow = length === 0 ? 0 : into.length / length;
    let row = 0;
    for (const part of parts) {
      into.set(pick(part) ?? [], row * perRow);
      row += part.length;
    }
    return into;
  };
  const nulls = parts.some((part) => part.nulls)
    ? join<Uint8Array>(new Uint8Array(length), (part) => part.nulls)
    : null;
  switch (first.form) {
    case 'numbers': {
      const values = join<Float64Array>(new Float64Array(length), (part) => (part as NumberColumn).values);
      return { ...first, length, nulls, values };
    }
    case 'vectors': {
      const into = new Float32Array(length * first.dimensions);
      return { ...first, length, nulls, values: join<Float32Array>(into, (part) => (part as VectorColumn).values) };
    }
    case 'text':
      return { ...first, length, nulls, ...concatCodes(parts.map(trimColumn) as TextColumn[], length) };
  }
}

function concatCodes(parts: readonly TextColumn[], length: number): Pick<TextColumn, 'codes' | 'dictionary'> {
  const codes = new Uint32Array(length);
  const dictionary: string[] = [];
  const offsets = new Map<readonly string[], number>();
  let row = 0;
  for (const part of parts) {
    const offset = offsets.get(part.dictionary) ?? dictionary.length;
    if (!offsets.has(part.dictionary)) for (const text of part.dictionary) dictionary.push(text);
    offsets.set(part.dictionary, offset);
    for (let i = 0; i < part.length; i++) codes[row++] = part.codes[i] + offset;
  }
  return { codes, dictionary };
}

/** Roughly how much memory the column holds, for budgets. */
export function columnBytes(column: Column): number {
  const textBytes = (texts: readonly string[]): number => texts.reduce((total, text) => total + 16 + text.length, 0);
  switch (column.form) {
    case 'numbers':
    case 'vectors':
      return column.values.byteLength;
    case 'bigints':
      return column.length * 32;
    case 'text':
      return column.codes.byteLength + textBytes(column.dictionary);
    case 'boxed':
      return column.values.reduce<number>(
        (total, value) => total + 48 + (Array.isArray(value) ? textBytes(value) : 0),
        0,
      );
  }
}
