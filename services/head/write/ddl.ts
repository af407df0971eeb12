import { type Change, findTable } from '../../../packages/catalog/index.ts';
import {
  type Batch,
  LIMITS,
  newId,
  SlicebaseError,
  SqlState,
  type TableColumn,
  type TableSchema,
  typeName,
} from '../../../packages/core/index.ts';
import { castColumn } from '../../../packages/scalar/index.ts';
import type { Relation } from '../../../packages/sql/index.ts';
import { runQuery } from '../query/index.ts';
import { dropSegments } from './deletions.ts';
import { insertRows, type StatementOf } from './dml.ts';
import type { Outcome, Workbench } from './outcome.ts';

const skipped = (notice: string): Outcome => ({ changes: [], rowCount: 0, notices: [`${notice}, skipping`] });

/** Makes a table with its first rows. */
export async function newTable(
  definition: Omit<TableSchema, 'id'>,
  rows: AsyncIterable<Batch> | null,
  bench: Workbench,
): Promise<Outcome> {
  const schema = { ...definition, id: newId() };
  const filled = rows && (await insertRows({ table: { ...schema, segments: [] } }, rows, bench));
  return { changes: [{ kind: 'create-table', schema }, ...(filled?.changes ?? [])], rowCount: filled?.rowCount ?? 0 };
}

export async function createTable(statement: StatementOf<'create-table'>, bench: Workbench): Promise<Outcome> {
  const { schema, source } = statement;
  const taken = findTable(bench.context.state, schema.name);
  if (taken && statement.ifNotExists) return skipped(`table "${taken.name}" already exists`);
  if (taken) throw new SlicebaseError(SqlState.duplicateTable, `table "${taken.name}" already exists`);
  if (!source) return newTable(schema, null, bench);
  const columns = schema.columns.map((column, index) => (isComputed(source, index) ? withAllDigits(column) : column));
  async function* rows(query: Relation): AsyncGenerator<Batch> {
    for await (const batch of runQuery(query, bench.reader, bench.context)) {
      yield { ...batch, columns: batch.columns.map((column, index) => castColumn(column, columns[index].type)) };
    }
  }
  const notices = columns.flatMap(({ name, type }, index) =>
    type.kind === 'numeric' && type.scale > 0 && !type.unconstrained && isComputed(source, index)
      ? [`column "${name}" is ${typeName(type)}: later writes are rounded to that scale`]
      : [],
  );
  return { ...(await newTable({ ...schema, columns }, rows(source), bench)), notices };
}

function isComputed(relation: Relation, index: number): boolean {
  if (relation.kind === 'project') {
    const output = relation.outputs[index];
    return output.kind !== 'column' || isComputed(relation.input, output.index);
  }
  const passesRowsOn = relation.kind === 'filter' || relation.kind === 'sort' || relation.kind === 'limit';
  return passesRowsOn ? isComputed(relation.input, index) : relation.kind !== 'table';
}

/** A computed numeric has only as many digits as its operands could fill, which should not bind later inserts. */
function withAllDigits(column: TableColumn): TableColumn {
  if (column.type.kind !== 'numeric') return column;
  return { ...column, type: { ...column.type, precision: LIMITS.numericDigits } };
}

export function dropTables({ tables, missing }: StatementOf<'drop-table'>): Outcome {
  return {
    changes: tables.map(({ id }): Change => ({ kind: 'drop-table', table: id })),
    rowCount: 0,
    notices: missing.map((name) => `table "${name}" does not exist, skipping`),
  };
}

export function truncateTables({ tables }: StatementOf<'truncate'>): Outcome {
  return { changes: tables.flatMap((table) => dropSegments(table, table.segments)), rowCount: 0 };
}

export function addColumns({ table, additions }: StatementOf<'add-columns'>): Outcome {
  const taken = new Set(table.columns.map(({ name }) => name.toLowerCase()));
  const changes: Change[] = [];
  const notices: string[] = [];
  for (const { column, ifNotExists } of additions) {
    if (ifNotExists && taken.has(column.name.toLowerCase())) {
      notices.push(`column "${column.name}" of table "${table.name}" already exists, skipping`);
    } else changes.push({ kind: 'add-column', table: table.id, column });
    taken.add(column.name.toLowerCase());
  }
  if (taken.size > LIMITS.tableColumns) {
    throw new SlicebaseError(SqlState.tooManyColumns, `a table may have at most ${LIMITS.tableColumns} columns`);
  }
  return { changes, rowCount: 0, notices };
}

export function rename({ table, column, name }: StatementOf<'rename'>): Outcome {
  return { changes: [{ kind: 'rename', table: table.id, column, name }], rowCount: 0 };
}
