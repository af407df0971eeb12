import type { Batch, NumberColumn, Table } from '../../../packages/core/index.ts';
import type { WriteStatement } from '../../../packages/sql/index.ts';
import { runQuery } from '../query/index.ts';
import { Deletions } from './deletions.ts';
import { withNewKeys, withoutConflicts } from './keys/key-checks.ts';
import { appended, type Outcome, type Workbench } from './outcome.ts';
import { ReturnedRows } from './returned-rows.ts';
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
export async function insertRows(
  { table, onConflict = null, returning }: Pick<StatementOf<'insert'>, 'table'> & Partial<StatementOf<'insert'>>,
  batches: AsyncIterable<Batch>,
  bench: Workbench,
): Promise<Outcome> {
  const deletions = new Deletions(table);
  const returned = returning && new ReturnedRows(returning, bench);
  const rows = checked(table, batches, bench);
  const kept = table.primaryKey.length > 0 ? withoutConflicts(table, rows, onConflict, deletions, bench) : rows;
  return { ...(await replaceRows(table, returned?.tap(kept) ?? kept, deletions, bench)), returned };
}

export async function updateRows(statement: StatementOf<'update'>, bench: Workbench): Promise<Outcome> {
  const { table, source, assigned, returning } = statement;
  const deletions = new Deletions(table);
  const returned = returning && new ReturnedRows(returning, bench);
  async function* newRows(): AsyncGenerator<Batch> {
    for await (const { rowCount, columns } of runQuery(source, bench.reader, bench.context)) {
      bench.context.checkpoint();
      deletions.add((columns[0] as NumberColumn).values);
      const rowEnd = 1 + table.columns.length;
      const rows = checkedRows(table, { rowCount, columns: columns.slice(1, rowEnd) });
      await returned?.add({ rowCount, columns: [...rows.columns, ...columns.slice(rowEnd)] });
      yield rows;
    }
  }
  const setsKey = assigned.some((index) => table.primaryKey.includes(index));
  const rows = setsKey ? withNewKeys(table, newRows(), deletions, bench) : newRows();
  return { ...(await replaceRows(table, rows, deletions, bench)), returned };
}

export async function deleteRows(
  { table, source, returning }: StatementOf<'delete'>,
  bench: Workbench,
): Promise<Outcome> {
  const deletions = new Deletions(table);
  const returned = returning && new ReturnedRows(returning, bench);
  for await (const { rowCount, columns } of runQuery(source, bench.reader, bench.context)) {
    deletions.add((columns[0] as NumberColumn).values);
    await returned?.add({ rowCount, columns: columns.slice(1) });
  }
  return { changes: await deletions.prepare(bench), rowCount: deletions.rowCount, returned };
}
