import {
  type Batch,
  type CallOptions,
  type Field,
  type QueryEvent,
  type QueryRequest,
  requireRole,
  SlicebaseError,
  SqlState,
} from '../../packages/core/index.ts';
import { bindStatement, parseStatement } from '../../packages/sql/index.ts';
import { explainQuery, runQuery } from './query/index.ts';
import type { QueryContext, Reader } from './store.ts';
import { isWrite, type Writes } from './write/index.ts';

const OWN_TRANSACTION = 'each statement is its own transaction, and commits when it ends';

/** Runs one statement: sends it to the reading or the writing side, or answers it on the spot. */
export async function* runStatement(
  { sql, parameters }: QueryRequest,
  options: CallOptions,
  context: QueryContext,
  { reader, writes }: { readonly reader: Reader; readonly writes: Writes },
): AsyncGenerator<QueryEvent> {
  const parsed = await parseStatement(sql);
  if (isWrite(parsed)) {
    requireRole(options.role, 'write', 'a statement that writes');
    return yield* writes.execute(parsed, parameters, context, options.requestId);
  }
  const statement = bindStatement(parsed, { tables: context.state.tables, settings: context.settings, parameters });
  const command = statement.kind.toUpperCase();
  switch (statement.kind) {
    case 'select':
    case 'show':
      return yield* rowEvents(command, statement.fields, runQuery(statement.relation, reader, context));
    case 'explain':
      return yield* rowEvents(command, statement.fields, explainQuery(statement, reader, context));
    case 'set':
    case 'reset':
      return yield { kind: 'done', command, rowCount: 0, settings: statement.settings };
    case 'empty':
      return yield { kind: 'done', command: '', rowCount: 0 };
    case 'begin':
      return yield { kind: 'done', command, rowCount: 0, notices: [OWN_TRANSACTION] };
    case 'commit':
      return yield { kind: 'done', command, rowCount: 0 };
    case 'rollback':
      throw new SlicebaseError(
        SqlState.featureNotSupported,
        `ROLLBACK is not supported, and undid nothing: ${OWN_TRANSACTION}`,
      );
  }
}

export async function* rowEvents(
  command: string,
  fields: readonly Field[],
  batches: AsyncIterable<Batch>,
): AsyncGenerator<QueryEvent> {
  let rowCount = 0;
  // The columns wait for the first rows, so that a query which fails early has sent nothing, and can be tried again.
  for await (const batch of batches) {
    if (batch.rowCount === 0) continue;
    if (rowCount === 0) yield { kind: 'columns', fields };
    rowCount += batch.rowCount;
    yield { kind: 'rows', batch };
  }
  if (rowCount === 0) yield { kind: 'columns', fields };
  yield { kind: 'done', command, rowCount };
}
