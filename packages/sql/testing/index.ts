import { DEFAULT_SETTINGS, LIMITS, parseTypeName, type Segment, type Table } from '../../core/index.ts';
import type { Environment } from '../index.ts';

/** `columns` is as in CREATE TABLE: `a integer; n numeric(8,2)`. */
export function tableOf(name: string, columns: string, segments: readonly Segment[] = []): Table {
  return {
    id: name,
    name,
    columns: columns.split('; ').map((column) => {
      const [columnName, ...type] = column.split(' ');
      return { name: columnName, type: parseTypeName(type.join(' ')), notNull: false, defaultValue: null };
    }),
    primaryKey: [],
    layout: { segmentRows: LIMITS.segmentRows, columnsPerGroup: 0, sortBy: [], partitionBy: [] },
    segments,
  };
}

export function environmentOf(...tables: Table[]): Environment {
  return { tables: new Map(tables.map((table) => [table.id, table])), settings: DEFAULT_SETTINGS };
}
