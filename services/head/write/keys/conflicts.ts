import {
  type Batch,
  concatBatches,
  type Expr,
  type Table,
  takeBatch,
  takeColumn,
  unsupported,
} from '../../../../packages/core/index.ts';
import { allRows, evaluate, type Input, matchingRows, selectRows } from '../../../../packages/scalar/index.ts';
import type { OnConflict } from '../../../../packages/sql/index.ts';
import { checkedRows } from '../row-checks.ts';
import { affectedTwice, duplicateKey, keysOf } from './primary-key.ts';
import type { SeenKeys } from './seen-keys.ts';
import type { StoredRows } from './stored-rows.ts';

export interface Settled {
  /** To append, in the order proposed. */
  readonly rows: Batch;
  /** The positions of the stored rows that they replace. */
  readonly replaced: Float64Array;
}

const NONE = new Float64Array(0);

/** Decides what becomes of proposed rows, given the stored rows with their keys and the keys that the write has used. */
export function settleConflicts(
  table: Table,
  proposed: Batch,
  onConflict: OnConflict | null,
  stored: StoredRows,
  seen: SeenKeys,
): Settled {
  if (onConflict?.action === 'update') return upsert(table, proposed, onConflict, stored, seen);
  const keys = keysOf(table, proposed);
  const repeats = seen.add(keys, proposed.rowCount);
  const isFree = (row: number): boolean => repeats[row] === 0 && stored.matches[row] < 0;
  const taken = repeats.findIndex((_, row) => !isFree(row));
  if (taken < 0) return { rows: proposed, replaced: NONE };
  if (!onConflict) throw duplicateKey(table, keys, taken, repeats[taken] ? 'is written twice' : 'already exists');
  return { rows: takeBatch(proposed, allRows(proposed.rowCount).filter(isFree)), replaced: NONE };
}

function upsert(
  table: Table,
  proposed: Batch,
  { row: newRow, where }: OnConflict & { action: 'update' },
  { matches, positions, rows: stored }: StoredRows,
  seen: SeenKeys,
): Settled {
  refuseKeyChange(table, newRow);
  const width = table.columns.length;
  const pairs: Input = {
    rowCount: proposed.rowCount,
    column: (index) =>
      index >= width
        ? proposed.columns[index - width]
        : takeColumn(
            (stored as Batch).columns[index],
            Uint32Array.from(matches, (match) => Math.max(match, 0)),
          ),
  };
  const everyRow = allRows(proposed.rowCount);
  const conflicting = everyRow.filter((row) => matches[row] >= 0);
  const updated = where
    ? matchingRows([where], selectRows(pairs, conflicting)).map((at) => conflicting[at])
    : conflicting;
  const input = selectRows(pairs, updated);
  const updates = checkedRows(table, {
    rowCount: updated.length,
    columns: newRow.map((expr) => evaluate(expr, input)),
  });

  // Each proposed row stands for itself, for its update, or for nothing.
  const sources = matches.map((match, row) => (match < 0 ? row : -1));
  for (const [at, row] of updated.entries()) sources[row] = proposed.rowCount + at;
  const rows = takeBatch(concatBatches([proposed, updates]), new Uint32Array(sources.filter((source) => source >= 0)));
  const twice = seen.add(keysOf(table, rows), rows.rowCount).indexOf(1);
  if (twice >= 0) throw affectedTwice(table, keysOf(table, rows), twice);
  return { rows, replaced: Float64Array.from(updated, (row) => positions[matches[row]]) };
}

function refuseKeyChange({ primaryKey, columns }: Table, newRow: readonly Expr[]): void {
  for (const index of primaryKey) {
    const expr = newRow[index];
    if (expr.kind === 'column' && expr.index % columns.length === index) continue;
    throw unsupported(`changing the key column "${columns[index].name}" in ON CONFLICT DO UPDATE`);
  }
}
