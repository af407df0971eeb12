import type { Batch, NumberColumn, Table } from '../../../packages/core/index.ts';
import type { OnConflict, WriteStatement } from '../../../packages/sql/index.ts';
import { runQuery } from '../query/index.ts';
import { Deletions } from './deletions.ts';
import { withNewKeys, withoutConflicts } from './keys/key-checks.ts';
import { appended, type Outcome, type Workbench } from './outcome.ts';
import { checkedRows } from './row-checks.ts';

export type StatementOf<Kind extends WriteStatement['kind']> = WriteStatement & { readonly kind: Kind };

async function* checked(table: Table, batches: AsyncIterable<Batch>, { context }: Workbench): AsyncGenerator<Batch> {
  for await (const batch of batches) {
    context.checkpoint();
    yield checkedRows(table, batch);
  }
}

async function replaceRows(
  table: Table,
  rows: AsyncIterable<Batch>,
  deletions: Deletions,
  bench: Workbench,
): Promise<Outcome> {
  const { changes, rowCount } = appended(table, await bench.write.addSegments(table, rows));
  return { changes: [...(await deletions.prepare(bench)), ...changes], rowCount };
}

/** `batches` are whole rows of the table's types. */
export function insertRows(
  table: Table,
  batches: AsyncIterable<Batch>,
  onConflict: OnConflict | null,
  bench: Workbench,
): Promise<Outcome> {
  const deletions = new Deletions(table);
  const rows = checked(table, batches, bench);
  const kept = table.primaryKey.length > 0 ? withoutConflicts(table, rows, onConflict, deletions, bench) : rows;
  return replaceRows(table, kept, deletions, bench);
}

export function updateRows({ table, source, assigned }: StatementOf<'update'>, bench: Workbench): Promise<Outcome> {
  const deletions = new Deletions(table);
  async function* newRows(): AsyncGenerator<Batch> {
    for await (const { rowCount, columns } of runQuery(source, bench.reader, bench.context)) {
      deletions.add((columns[0] as NumberColumn).values);
      yield { rowCount, columns: columns.slice(1) };
    }
  }
  const rows = checked(table, newRows(), bench);
  const setsKey = assigned.some((index) => table.primaryKey.includes(index));
  return replaceRows(table, setsKey ? withNewKeys(table, rows, deletions, bench) : rows, deletions, bench);
}

export async function deleteRows({ table, source }: StatementOf<'delete'>, bench: Workbench): Promise<Outcome> {
  const deletions = new Deletions(table);
  for await (const { columns } of runQuery(source, bench.reader, bench.context)) {
    deletions.add((columns[0] as NumberColumn).values);
  }
  return { changes: await deletions.prepare(bench), rowCount: deletions.rowCount };
}
