import {
  LIMITS,
  type LoadRequest,
  parseTypeName,
  SlicebaseError,
  SqlState,
  type TableSchema,
  typeName,
  unsupported,
} from '../../../../packages/core/index.ts';

const invalid = (message: string): SlicebaseError => new SlicebaseError(SqlState.invalidParameterValue, message);

function checkName(what: string, name: string): void {
  if (name === '' || name.includes('\0')) throw invalid(`a ${what} needs a name, with no NUL character in it`);
}

/** A load's request has not been through the binder, so it is checked here as CREATE TABLE is there. */
export function checkFields({ table, tableId, replace, fields }: LoadRequest): void {
  checkName('table', table);
  if (replace && tableId !== undefined) throw invalid("a load that replaces a table takes no table's id");
  if (fields.length === 0) throw invalid('a load needs at least one column');
  if (fields.length > LIMITS.tableColumns) {
    const message = `a table may have at most ${LIMITS.tableColumns} columns, not ${fields.length}`;
    throw new SlicebaseError(SqlState.tooManyColumns, message);
  }
  const seen = new Set<string>();
  for (const { name, type } of fields) {
    checkName('column', name);
    if (parseTypeName(typeName(type)).kind === 'interval')
      throw unsupported(`storing an interval, as in column "${name}",`);
    if (seen.has(name.toLowerCase())) {
      throw new SlicebaseError(SqlState.duplicateColumn, `column "${name}" specified more than once`);
    }
    seen.add(name.toLowerCase());
  }
}

/** The table that a load makes. */
export function loadedSchema({ table, fields, layout = {} }: LoadRequest): Omit<TableSchema, 'id'> {
  const count = (option: string, value: number, least: number, most: number): number => {
    if (Number.isInteger(value) && value >= least && value <= most) return value;
    throw invalid(`${option} must be a whole number from ${least} to ${most}, not ${value}`);
  };
  const keys = (option: string, names: readonly string[] = []): number[] => {
    const indexes = names.map((name) => {
      const index = fields.findIndex((field) => field.name.toLowerCase() === name.toLowerCase());
      if (index < 0)
        throw new SlicebaseError(SqlState.undefinedColumn, `${option} names "${name}", which is not a column`);
      const { kind } = fields[index].type;
      if (kind === 'vector' || kind === 'text[]') throw invalid(`${option} cannot use "${name}", which is a ${kind}`);
      return index;
    });
    return [...new Set(indexes)];
  };
  return {
    name: table,
    columns: fields.map(({ name, type }) => ({ name, type, notNull: false, defaultValue: null })),
    primaryKey: [],
    layout: {
      segmentRows: count('segment_rows', layout.segmentRows ?? LIMITS.segmentRows, 1, LIMITS.segmentRows),
      columnsPerGroup: count('columns_per_group', layout.columnsPerGroup ?? 0, 0, LIMITS.vectorDimensions),
      sortBy: keys('sort_by', layout.sortBy),
      partitionBy: keys('partition_by', layout.partitionBy),
    },
  };
}
