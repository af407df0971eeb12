import {
  asError,
  type Batch,
  type Column,
  columnOf,
  compareValues,
  defaultAt,
  type Field,
  formatValue,
  isFloat,
  isInteger,
  parseLosslessly,
  repeatColumn,
  SlicebaseError,
  SqlState,
  type SqlType,
  sameType,
  sliceColumn,
  type TableSchema,
  typeName,
  valueAt,
  valuesOf,
  wouldRound,
} from '../../../../packages/core/index.ts';
import { canCast, castColumn } from '../../../../packages/scalar/index.ts';

type Target = Pick<TableSchema, 'name' | 'columns'>;

/** For each of the table's columns, the field that fills it, or -1. */
function matchFields(table: Target, fields: readonly Field[]): number[] {
  const indexOfName = new Map(table.columns.map(({ name }, index) => [name.toLowerCase(), index]));
  const sources = table.columns.map(() => -1);
  fields.forEach(({ name, type }, at) => {
    const index = indexOfName.get(name.toLowerCase());
    if (index === undefined) {
      throw new SlicebaseError(
        SqlState.undefinedColumn,
        `table "${table.name}" has no column "${name}"; add it with ALTER TABLE, or replace the table`,
      );
    }
    const wanted = table.columns[index].type;
    if (!canCast(type, wanted, 'explicit')) {
      throw new SlicebaseError(
        SqlState.datatypeMismatch,
        `column "${name}" of table "${table.name}" is ${typeName(wanted)}, but the data is ${typeName(type)}`,
      );
    }
    sources[index] = at;
  });
  return sources;
}

/** Whole rows of the table, from batches whose columns are matched to it by name. The others take their defaults. */
export async function* fittedBatches(
  table: Target,
  fields: readonly Field[],
  batches: AsyncIterable<Batch>,
): AsyncGenerator<Batch> {
  const sources = matchFields(table, fields);
  const now = BigInt(Date.now()) * 1000n;
  let rowsBefore = 0;
  for await (const { rowCount, columns } of batches) {
    const isAsDeclared = (field: Field, at: number): boolean =>
      sameType(columns[at].type, field.type) && columns[at].length === rowCount;
    if (columns.length !== fields.length || !fields.every(isAsDeclared)) {
      throw new SlicebaseError(SqlState.protocolViolation, "a batch does not have the load's columns");
    }
    const fitted = table.columns.map((column, index) =>
      sources[index] < 0
        ? repeatColumn(column.type, defaultAt(column, now), rowCount)
        : fitColumn(columns[sources[index]], column.type, column.name, rowsBefore),
    );
    yield { rowCount, columns: fitted };
    rowsBefore += rowCount;
  }
}

/** On failure, halves the column until it has the row at fault. */
function fitColumn(column: Column, type: SqlType, name: string, rowsBefore: number): Column {
  try {
    return castLosslessly(column, type);
  } catch (thrown) {
    const half = column.length >> 1;
    if (half > 0) {
      fitColumn(sliceColumn(column, 0, half), type, name, rowsBefore);
      fitColumn(sliceColumn(column, half, column.length), type, name, rowsBefore + half);
    }
    const { code, message } = asError(thrown);
    throw new SlicebaseError(code, `row ${rowsBefore + 1}, column "${name}": ${message}`);
  }
}

/** A decimal may become the nearest float, as it does when read from text. Nothing else may change. */
function castLosslessly(column: Column, type: SqlType): Column {
  const from = column.type;
  if (from.kind === 'text' && type.kind !== 'text') {
    return columnOf(
      type,
      valuesOf(column).map((text) => (text === null ? null : parseLosslessly(type, text as string))),
    );
  }
  const cast = castColumn(column, type);
  if (sameType(from, type) || type.kind === 'text' || (isFloat(type) && !isInteger(from))) return cast;
  const back = castColumn(cast, from);
  for (let row = 0; row < column.length; row++) {
    const value = valueAt(column, row);
    if (compareValues(value, valueAt(back, row)) !== 0) throw wouldRound(formatValue(from, value), type);
  }
  return cast;
}
