import {
  type Batch,
  BIGINT,
  type Column,
  columnRef,
  concatBatches,
  type Expr,
  type NumberColumn,
  type Table,
  takeBatch,
  trimColumn,
} from '../../../../packages/core/index.ts';
import { planScan } from '../../../../packages/planner/index.ts';
import { allRows, GroupTable, inSet } from '../../../../packages/scalar/index.ts';
import type { Workbench } from '../outcome.ts';
import { keyTypes } from './primary-key.ts';

/** The stored rows that have the keys of some proposed rows. */
export interface StoredRows {
  /** For each proposed row, the index of the stored row with its key, or -1. */
  readonly matches: Int32Array;
  readonly positions: Float64Array;
  /** Whole rows, if they were asked for and any were found. */
  readonly rows: Batch | null;
}

/** One scan, pruned by the keys' range. A key of several columns is sought a column at a time, and matched here. */
export async function findStored(
  table: Table,
  keys: readonly Column[],
  wholeRows: boolean,
  { reader, context }: Workbench,
): Promise<StoredRows> {
  const [{ length }] = keys;
  const keyRefs = table.primaryKey.map((index) => columnRef(table.columns[index].type, index));
  const rowRefs = wholeRows ? table.columns.map(({ type }, index) => columnRef(type, index)) : [];
  const outputs: Expr[] = [{ kind: 'position', type: BIGINT }, ...keyRefs, ...rowRefs];
  const conditions = keyRefs.map((ref, at) => inSet(ref, keys.length > 1 ? distinct(keys[at]) : trimColumn(keys[at])));
  const scan = planScan(table, conditions, { kind: 'rows', outputs, limit: null });
  const matches = new Int32Array(length).fill(-1);
  const nothing = { matches, positions: new Float64Array(0), rows: null };
  if (scan.segments.length === 0) return nothing;

  const proposed = new GroupTable(keyTypes(table));
  const ids = proposed.assign(keys, length);
  const storedOfId = new Int32Array(proposed.size).fill(-1);
  const parts: Batch[] = [];
  let foundCount = 0;
  for await (const batch of reader.scan(scan, context)) {
    const found = proposed.find(batch.columns.slice(1, 1 + keys.length), batch.rowCount);
    const rows = allRows(batch.rowCount).filter((row) => found[row] >= 0);
    for (const row of rows) storedOfId[found[row]] = foundCount++;
    if (rows.length > 0) parts.push(takeBatch(batch, rows));
  }
  if (foundCount === 0) return nothing;
  const { columns } = concatBatches(parts);
  return {
    matches: matches.map((_, row) => storedOfId[ids[row]]),
    positions: (columns[0] as NumberColumn).values,
    rows: wholeRows ? { rowCount: foundCount, columns: columns.slice(1 + keys.length) } : null,
  };
}

function distinct(column: Column): Column {
  const table = new GroupTable([column.type]);
  table.assign([column], column.length);
  return table.keys()[0];
}
