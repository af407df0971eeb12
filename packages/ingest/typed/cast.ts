import {
  type Column,
  exactRange,
  formatValue,
  isExact,
  isFloat,
  isInteger,
  type NumberColumn,
  type SqlType,
  sameType,
  scaleOf,
  valueAt,
} from '../../core/index.ts';
import { type Cells, CellTable, cellColumns, Kind } from '../cells/cells.ts';
import { numbersOf } from '../columns/list-profile.ts';
import type { ListColumn, TypedColumn } from '../source.ts';

/** Whether every value of one type is a value of the other, held the same way. */
export function widens(from: SqlType, to: SqlType): boolean {
  if (sameType(from, to) || (from.kind === 'real' && to.kind === 'double')) return true;
  const isDecimal = (type: SqlType): boolean => isInteger(type) || type.kind === 'numeric';
  return isDecimal(from) && isDecimal(to) && scaleOf(from) === scaleOf(to) && exactRange(from)[1] <= exactRange(to)[1];
}

/** The column as the type, if that takes no parsing and no row can fail. */
export function castDirectly(column: TypedColumn, type: SqlType): Column | undefined {
  if (column.form !== 'lists')
    return widens(column.type, type) && isInRange(column, type) ? { ...column, type } : undefined;
  const { length, nulls, offsets, items } = column;
  if (items.nulls?.subarray(offsets[0], offsets[length]).includes(1)) return undefined;
  if (type.kind === 'vector') return vectors(column, type);
  if (type.kind !== 'text[]' || items.form !== 'text') return undefined;
  const listAt = (row: number): string[] =>
    Array.from(items.codes.subarray(offsets[row], offsets[row + 1]), (code) => items.dictionary[code]);
  const values = Array.from({ length }, (_, row) => (nulls?.[row] ? null : listAt(row)));
  return { form: 'boxed', type, length, nulls, values };
}

/** Files hold dates past the year 9999, and decimals wider than they declare. */
function isInRange(column: Column, type: SqlType): boolean {
  if (!isExact(type)) return true;
  const [least, greatest] = exactRange(type);
  if (column.form === 'bigints') return column.values.every((value) => value >= least && value <= greatest);
  const { values } = column as NumberColumn;
  const [low, high] = [Number(least), Number(greatest)];
  for (let row = 0; row < values.length; row++) if (values[row] < low || values[row] > high) return false;
  return true;
}

function vectors(column: ListColumn, type: SqlType & { kind: 'vector' }): Column | undefined {
  const { length, nulls, offsets } = column;
  const { dimensions } = type;
  const numbers = numbersOf(column.items);
  if (!numbers) return undefined;
  const values = new Float32Array(length * dimensions);
  for (let row = 0; row < length; row++) {
    if (nulls?.[row]) continue;
    if (offsets[row + 1] - offsets[row] !== dimensions) return undefined;
    values.set(numbers.subarray(offsets[row], offsets[row + 1]), row * dimensions);
  }
  for (let i = 0; i < values.length; i++) if (!Number.isFinite(values[i])) return undefined;
  return { form: 'vectors', type, length, nulls, dimensions, values };
}

/** The column as text, so that any other change of type is checked, and refused, as a text file's would be. */
export function cellsOf(column: TypedColumn): Cells {
  const { length, nulls } = column;
  const texts = Array.from({ length }, (_, row) => (nulls?.[row] ? '' : textAt(column, row)));
  const kind = column.form === 'text' ? Kind.string : Kind.native;
  const kinds = texts.map((_, row) => (nulls?.[row] ? Kind.missing : kind));
  return cellColumns(new CellTable().fill(texts, kinds), Int32Array.from(texts.keys()), 1)[0];
}

function textAt(column: TypedColumn, row: number): string {
  if (column.form === 'lists') {
    const first = column.offsets[row];
    const items = Array.from({ length: column.offsets[row + 1] - first }, (_, item) =>
      jsonAt(column.items, first + item),
    );
    return `[${items.join(',')}]`;
  }
  const value = valueAt(column, row);
  return typeof value === 'boolean' ? String(value) : formatValue(column.type, value);
}

export function jsonAt(column: TypedColumn, row: number): string {
  if (column.nulls?.[row]) return 'null';
  const text = textAt(column, row);
  if (column.form === 'lists') return text;
  const { type } = column;
  const bare =
    isInteger(type) || type.kind === 'numeric' || type.kind === 'boolean' || (isFloat(type) && /\d/.test(text));
  return bare ? text : JSON.stringify(text);
}
