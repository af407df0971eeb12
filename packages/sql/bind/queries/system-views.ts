import {
  BIGINT,
  batchOf,
  declaredTypeName,
  defaultText,
  INTEGER,
  liveRowCount,
  type SizeLimit,
  type SqlType,
  type Table,
  type TableColumn,
  TEXT,
  typeName,
  type Value,
} from '../../../core/index.ts';
import { batchRelation } from '../../relation.ts';
import type { Name } from '../../syntax/source.ts';
import type { Query } from '../context.ts';

export const DATABASE_NAME = 'slicebase';
export const USER_SCHEMA = 'public';
export const SCHEMAS: readonly string[] = [USER_SCHEMA, 'information_schema', 'system'];

type ViewColumn<Row> = readonly [name: string, type: SqlType, read: (row: Row) => string | number | null];

interface ColumnRow {
  readonly table: Table;
  readonly column: TableColumn;
  readonly index: number;
}

function view<Row>(rows: readonly Row[], columns: readonly ViewColumn<Row>[]): Query {
  const cell = (value: string | number | null): Value => (typeof value === 'number' ? BigInt(value) : value);
  const batch = batchOf(
    columns.map(([, type]) => type),
    rows.map((row) => columns.map(([, , read]) => cell(read(row)))),
  );
  return { relation: batchRelation(batch), names: columns.map(([name]) => name) };
}

const total = <Item>(items: readonly Item[], read: (item: Item) => number): number =>
  items.reduce((sum, item) => sum + read(item), 0);

const columnNames = (table: Table, indexes: readonly number[]): string | null =>
  indexes.map((index) => table.columns[index].name).join(', ') || null;

const summariesOf = ({ table, index }: ColumnRow) => table.segments.flatMap(({ summaries }) => summaries[index] ?? []);

const TABLE_NAME: ViewColumn<{ readonly table: Table }> = ['table_name', TEXT, ({ table }) => table.name];
const COLUMN_NAME: ViewColumn<ColumnRow> = ['column_name', TEXT, ({ column }) => column.name];

const QUALIFIED_NAME: readonly ViewColumn<{ readonly table: Table }>[] = [
  ['table_catalog', TEXT, () => DATABASE_NAME],
  ['table_schema', TEXT, () => USER_SCHEMA],
  TABLE_NAME,
];

/** The standard's names, where they are not SQL's usual ones. */
const DATA_TYPES: Partial<Record<(SqlType | SizeLimit)['kind'], string>> = {
  varchar: 'character varying',
  char: 'character',
  numeric: 'numeric',
  timestamp: 'timestamp without time zone',
  'text[]': 'ARRAY',
  vector: 'USER-DEFINED',
};

interface Digits {
  readonly precision: number;
  readonly scale?: number;
}

/** The standard counts these types' digits in bits. */
const BINARY_DIGITS: Partial<Record<SqlType['kind'], Digits>> = {
  smallint: { precision: 16, scale: 0 },
  integer: { precision: 32, scale: 0 },
  bigint: { precision: 64, scale: 0 },
  real: { precision: 24 },
  double: { precision: 53 },
};

function declaredDigits({ type }: TableColumn): Digits | undefined {
  return type.kind === 'numeric' && !type.unconstrained ? type : BINARY_DIGITS[type.kind];
}

const STANDARD_COLUMNS: readonly ViewColumn<ColumnRow>[] = [
  ...QUALIFIED_NAME,
  COLUMN_NAME,
  ['ordinal_position', INTEGER, ({ index }) => index + 1],
  ['column_default', TEXT, ({ column }) => defaultText(column)],
  ['is_nullable', TEXT, ({ column }) => (column.notNull ? 'NO' : 'YES')],
  ['data_type', TEXT, ({ column }) => DATA_TYPES[column.sizeLimit?.kind ?? column.type.kind] ?? typeName(column.type)],
  [
    'character_maximum_length',
    INTEGER,
    ({ column: { type, sizeLimit } }) => (type.kind === 'text' && sizeLimit?.size) || null,
  ],
  ['numeric_precision', INTEGER, ({ column }) => declaredDigits(column)?.precision ?? null],
  ['numeric_scale', INTEGER, ({ column }) => declaredDigits(column)?.scale ?? null],
];

const TABLE_STORAGE: readonly ViewColumn<{ readonly table: Table }>[] = [
  TABLE_NAME,
  ['row_count', BIGINT, ({ table }) => total(table.segments, liveRowCount)],
  ['deleted_rows', BIGINT, ({ table }) => total(table.segments, ({ deletes }) => deletes?.rowCount ?? 0)],
  ['segments', INTEGER, ({ table }) => table.segments.length],
  ['bytes', BIGINT, ({ table }) => total(table.segments, ({ summaries }) => total(summaries, (s) => s.sizeBytes))],
  ['primary_key', TEXT, ({ table }) => columnNames(table, table.primaryKey)],
  ['sort_by', TEXT, ({ table }) => columnNames(table, table.layout.sortBy)],
  ['partition_by', TEXT, ({ table }) => columnNames(table, table.layout.partitionBy)],
  ['segment_rows', INTEGER, ({ table }) => table.layout.segmentRows],
  ['columns_per_group', INTEGER, ({ table }) => table.layout.columnsPerGroup],
];

const COLUMN_STORAGE: readonly ViewColumn<ColumnRow>[] = [
  TABLE_NAME,
  COLUMN_NAME,
  ['type', TEXT, ({ column }) => declaredTypeName(column)],
  ['encodings', TEXT, (row) => [...new Set(summariesOf(row).map((s) => s.encoding))].sort().join(', ') || null],
  ['max_slices', INTEGER, (row) => summariesOf(row).reduce((most, s) => Math.max(most, s.sliceCount), 0)],
  ['bytes', BIGINT, (row) => total(summariesOf(row), (summary) => summary.sizeBytes)],
];

/** The rows of a view of the catalog, if the name is one's. */
export function systemView(tables: readonly Table[], schema: string | undefined, name: Name): Query | undefined {
  if (schema === undefined) return undefined;
  const perTable = tables.toSorted((a, b) => (a.name < b.name ? -1 : 1)).map((table) => ({ table }));
  const perColumn = (): ColumnRow[] =>
    perTable.flatMap(({ table }) => table.columns.map((column, index) => ({ table, column, index })));
  switch (`${schema}.${name.quoted ? name.text : name.text.toLowerCase()}`) {
    case 'information_schema.tables':
      return view(perTable, [...QUALIFIED_NAME, ['table_type', TEXT, () => 'BASE TABLE']]);
    case 'information_schema.columns':
      return view(perColumn(), STANDARD_COLUMNS);
    case 'system.tables':
      return view(perTable, TABLE_STORAGE);
    case 'system.columns':
      return view(perColumn(), COLUMN_STORAGE);
    default:
      return undefined;
  }
}
