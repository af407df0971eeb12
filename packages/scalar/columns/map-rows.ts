import { type Column, columnOf, isExact, type SqlType, takeColumn, type Value, valueAt } from '../../core/index.ts';
import { anyNull, DAY, extent, rowMask } from './numbers.ts';

/** Past this many entries for each row, a table the size of the dictionary costs more than it saves. */
const SPARSE_DICTIONARY = 16;

/**
 * Applies a function that gives NULL for a NULL operand. Beside constants, text or a narrow range of whole numbers is
 * done once for each value in use.
 */
export function mapRows(
  operands: readonly Column[],
  type: SqlType,
  length: number,
  compute: (values: readonly Value[]) => Value,
): Column {
  const nulls = anyNull(operands, length);
  const masks = operands.map(rowMask);
  const values = operands.map((column) => valueAt(column, 0));
  const at = (row: number): Value => {
    for (let i = 0; i < operands.length; i++) if (masks[i] !== 0) values[i] = valueAt(operands[i], row);
    return compute(values);
  };
  const [varying, other] = operands.filter((column) => column.length > 1);
  const entries = varying && !other ? entriesOf(varying) : null;
  if (entries) return mapEntries(entries, nulls, type, at);
  const results = new Array<Value>(length);
  for (let row = 0; row < length; row++) results[row] = nulls?.[row] ? null : at(row);
  return columnOf(type, results);
}

/** A column's values, numbered so that rows with one number are equal. */
interface Entries {
  readonly codes: Uint32Array;
  readonly count: number;
}

function entriesOf(column: Column): Entries | null {
  if (column.form === 'text') {
    const count = column.dictionary.length;
    return count <= column.length * SPARSE_DICTIONARY ? { codes: column.codes, count } : null;
  }
  if (column.form !== 'numbers' || !isExact(column.type)) return null;
  // Timestamps that were dates, or were cut to the day, step by whole days.
  const step = column.type.kind === 'timestamp' && column.values.every((value) => value % DAY === 0) ? DAY : 1;
  const [least, greatest] = extent(column);
  const count = (greatest - least) / step + 1;
  if (!(count > 0 && count <= column.length)) return null;
  const codes = new Uint32Array(column.length);
  for (let row = 0; row < codes.length; row++) codes[row] = (column.values[row] - least) / step;
  return { codes, count };
}

function mapEntries(
  { codes, count }: Entries,
  nulls: Uint8Array | null,
  type: SqlType,
  at: (row: number) => Value,
): Column {
  const { length } = codes;
  const results: Value[] = nulls ? [null] : [];
  const resultOfEntry = new Int32Array(count).fill(-1);
  const resultOfRow = new Uint32Array(length);
  for (let row = 0; row < length; row++) {
    if (nulls !== null && nulls[row] !== 0) continue;
    const code = codes[row];
    if (resultOfEntry[code] < 0) resultOfEntry[code] = results.push(at(row)) - 1;
    resultOfRow[row] = resultOfEntry[code];
  }
  return takeColumn(columnOf(type, results), resultOfRow);
}
