import { type Batch, type Column, type Field, formatValue, valueAt } from '../core/index.ts';

/**
 * | SQL | JavaScript |
 * |---|---|
 * | smallint, integer, real, double precision | number |
 * | bigint | bigint |
 * | numeric, date, timestamp, interval | string, as PostgreSQL prints it |
 * | boolean, text, text[], vector | boolean, string, string[], Float32Array |
 */
export type Cell = null | boolean | number | bigint | string | string[] | Float32Array;

export type Row = Record<string, Cell>;

/** Arrays are copied, because in a data folder the column may belong to a cache. */
function cellReader(column: Column): (row: number) => Cell {
  const { type } = column;
  switch (type.kind) {
    case 'smallint':
    case 'integer':
    case 'double':
      return (row) => Number(column.form === 'numbers' ? column.values[row] : valueAt(column, row));
    case 'real':
      return (row) => Number(formatValue(type, valueAt(column, row)));
    case 'boolean':
    case 'bigint':
    case 'text':
      return (row) => valueAt(column, row) as Cell;
    case 'text[]':
    case 'vector':
      return (row) => (valueAt(column, row) as string[] | Float32Array).slice();
    default:
      return (row) => formatValue(type, valueAt(column, row));
  }
}

/** A second `sum` becomes `sum_2`, so that no column hides another. */
export function distinctNames(fields: readonly Field[]): string[] {
  const given = new Set(fields.map(({ name }) => name));
  const used = new Set<string>();
  return fields.map(({ name }) => {
    let key = name;
    for (let n = 2; used.has(key) || (key !== name && given.has(key)); n++) key = `${name}_${n}`;
    used.add(key);
    return key;
  });
}

export function objectsOf(batch: Batch, names: readonly string[]): Row[] {
  const readers = batch.columns.map(cellReader);
  // Copying this makes each name an own property, so that even `__proto__` is only a column.
  const blank: Row = Object.fromEntries(names.map((name) => [name, null]));
  return Array.from({ length: batch.rowCount }, (_, row) => {
    const object = { ...blank };
    for (let index = 0; index < names.length; index++) {
      if (!batch.columns[index].nulls?.[row]) object[names[index]] = readers[index](row);
    }
    return object;
  });
}
