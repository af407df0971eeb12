import {
  type Batch,
  type Column,
  columnOf,
  fitSize,
  fitText,
  LIMITS,
  MiB,
  SlicebaseError,
  SqlState,
  type TableColumn,
  type TableSchema,
  valuesOf,
} from '../../../packages/core/index.ts';

/** A UTF-16 unit takes at most this many bytes of UTF-8. */
const BYTES_PER_UNIT = 3;

/** Rows as they are to be stored, if they keep to NOT NULL, to their columns' sizes and to the size of a cell. */
export function checkedRows(table: TableSchema, batch: Batch): Batch {
  const columns = table.columns.map((definition, index) => {
    const { name, notNull } = definition;
    const column = batch.columns[index];
    const place = `column "${name}" of table "${table.name}"`;
    if (notNull && column.nulls?.includes(1)) {
      throw new SlicebaseError(SqlState.notNullViolation, `null value in ${place} violates not-null constraint`);
    }
    if (hasOversizedCell(column)) {
      const message = `a value in ${place} is larger than the limit of ${LIMITS.cellBytes / MiB} MiB`;
      throw new SlicebaseError(SqlState.programLimitExceeded, message);
    }
    return fitted(definition, column);
  });
  return { rowCount: batch.rowCount, columns };
}

function fitted(definition: TableColumn, column: Column): Column {
  const { sizeLimit } = definition;
  if (!sizeLimit) return column;
  if (column.form === 'text' && column.dictionary.every((text) => fitText(sizeLimit, text) === text)) return column;
  return columnOf(
    column.type,
    valuesOf(column).map((value) => fitSize(definition, value)),
  );
}

function hasOversizedCell(column: Column): boolean {
  if (column.form === 'text') {
    const isOversized = (text: string): boolean =>
      text.length * BYTES_PER_UNIT > LIMITS.cellBytes && Buffer.byteLength(text) > LIMITS.cellBytes;
    if (!column.dictionary.some(isOversized)) return false;
    return column.codes.some((code, row) => !column.nulls?.[row] && isOversized(column.dictionary[code]));
  }
  const bytesOf = (terms: readonly string[]): number =>
    terms.reduce((total, term) => total + Buffer.byteLength(term), 0);
  return (
    column.form === 'boxed' && column.values.some((value) => Array.isArray(value) && bytesOf(value) > LIMITS.cellBytes)
  );
}
