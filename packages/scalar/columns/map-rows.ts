import {
  type Column,
  columnOf,
  type SqlType,
  type TextColumn,
  takeColumn,
  type Value,
  valueAt,
} from '../../core/index.ts';
import { anyNull, rowMask } from './numbers.ts';

/** Past this many entries for each row, a table the size of the dictionary costs more than it saves. */
const SPARSE_DICTIONARY = 16;

/** Applies a function that gives NULL for a NULL operand. Text beside constants is done once for each entry in use. */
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
  if (varying?.form === 'text' && !other && varying.dictionary.length <= length * SPARSE_DICTIONARY) {
    return mapEntries(varying, nulls, type, at);
  }
  const results = new Array<Value>(length);
  for (let row = 0; row < length; row++) results[row] = nulls?.[row] ? null : at(row);
  return columnOf(type, results);
}

function mapEntries(text: TextColumn, nulls: Uint8Array | null, type: SqlType, at: (row: number) => Value): Column {
  const { codes, length } = text;
  const results: Value[] = nulls ? [null] : [];
  const resultOfEntry = new Int32Array(text.dictionary.length).fill(-1);
  const resultOfRow = new Uint32Array(length);
  for (let row = 0; row < length; row++) {
    if (nulls !== null && nulls[row] !== 0) continue;
    const code = codes[row];
    if (resultOfEntry[code] < 0) resultOfEntry[code] = results.push(at(row)) - 1;
    resultOfRow[row] = resultOfEntry[code];
  }
  return takeColumn(columnOf(type, results), resultOfRow);
}
