import { type CatalogState, findTable } from '../../../packages/catalog/index.ts';
import {
  type Batch,
  batchBytes,
  type LoadRequest,
  MiB,
  type Parameter,
  type QueryEvent,
  Scope,
  SlicebaseError,
  SqlState,
} from '../../../packages/core/index.ts';
import { bindStatement, type ParsedStatement, type WriteStatement } from '../../../packages/sql/index.ts';
import type { QueryContext } from '../store.ts';
import { Compactor } from './compaction/compactor.ts';
import { onLatest } from './contexts.ts';
import { newTable } from './ddl.ts';
import { insertRows } from './dml.ts';
import { fittedBatches } from './load/fit-columns.ts';
import { checkFields, loadedSchema } from './load/loaded-schema.ts';
import { isOutdated, type Outcome, outdated, type Workbench, type WriteServices } from './outcome.ts';
import { checkedRows } from './row-checks.ts';
import { SmallInserts } from './small-inserts.ts';
import { hasReturning, lockedNames, prepareStatement, writeCommand } from './statement-kinds.ts';
import { TableLocks } from './table-locks.ts';

/** A statement is bound again if its table is altered or replaced while it waits. That seldom happens twice. */
const MAX_ATTEMPTS = 10;
const SMALL_INSERT_BYTES = MiB / 4;

type Result = Omit<Outcome, 'changes'>;
type Bind = (state: CatalogState) => WriteStatement;

export class Writes {
  private readonly lifetime = new Scope();
  private readonly locks = new TableLocks();
  private readonly requestLocks = new TableLocks();
  private readonly smallInserts: SmallInserts;
  private readonly compactor: Compactor;

  constructor(private readonly services: WriteServices) {
    this.smallInserts = new SmallInserts(services, this.locks, this.lifetime.signal);
    this.compactor = new Compactor(services, this.locks);
  }

  async *execute(
    parsed: ParsedStatement,
    parameters: readonly Parameter[] | undefined,
    context: QueryContext,
    requestId: string | undefined,
  ): AsyncGenerator<QueryEvent> {
    const bind: Bind = ({ tables }) =>
      bindStatement(parsed, { tables, settings: context.settings, parameters }) as WriteStatement;
    const attempt = async (current: QueryContext, attemptCount: number): Promise<Result> => {
      try {
        return await this.run(bind, current, requestId);
      } catch (error) {
        if (!isOutdated(error) || attemptCount === MAX_ATTEMPTS) throw error;
        return onLatest(this.services.catalog, context, (latest) => attempt(latest, attemptCount + 1));
      }
    };
    const write = (): Promise<Result> => this.once(requestId, () => attempt(context, 1));
    const isAnswered = hasReturning(parsed);
    // Of two calls with one id, the one that does not commit must not answer with rows of its own.
    const { rowCount, notices, returned } = await (isAnswered && requestId !== undefined
      ? this.requestLocks.holding([requestId], context.signal, write)
      : write());
    if (returned) {
      yield { kind: 'columns', fields: returned.fields };
      for (const batch of returned.batches) if (batch.rowCount > 0) yield { kind: 'rows', batch };
    } else if (isAnswered) {
      const message = `this request has committed already, with a row count of ${rowCount}, and what it returned was not kept`;
      throw new SlicebaseError(SqlState.notInPrerequisiteState, message);
    }
    yield { kind: 'done', command: writeCommand(parsed) as string, rowCount, ...(notices?.length ? { notices } : {}) };
  }

  async load(
    request: LoadRequest,
    batches: AsyncIterable<Batch>,
    context: QueryContext,
    requestId: string | undefined,
  ): Promise<number> {
    checkFields(request);
    const prepare = (bench: Workbench): Promise<Outcome> => {
      const table = request.replace ? undefined : findTable(bench.context.state, request.table);
      if (request.tableId !== undefined && table?.id !== request.tableId) throw outdated(request.table);
      if (table) return insertRows({ table }, fittedBatches(table, request.fields, batches), bench);
      const schema = loadedSchema(request);
      return newTable(schema, fittedBatches(schema, request.fields, batches), bench);
    };
    const { rowCount } = await this.once(requestId, () => {
      if (request.replace) return this.replace(request.table, prepare, context, requestId);
      if (findTable(context.state, request.table)?.primaryKey.length === 0)
        return this.commit(prepare, context, requestId);
      return this.locked([request.table], context, (latest) => this.commit(prepare, latest, requestId));
    });
    return rowCount;
  }

  async close(): Promise<void> {
    this.lifetime.abort(
      new SlicebaseError(SqlState.shuttingDown, 'the database was closed, or its head no longer leads'),
    );
    await Promise.all([this.smallInserts.settled(), this.compactor.close()]);
  }

  /** A repeat reports the first call's count, even if that call's own effect now makes the write fail. */
  private async once(requestId: string | undefined, write: () => Promise<Result>): Promise<Result> {
    const { catalog } = this.services;
    try {
      return catalog.committed(requestId) ?? (await write());
    } catch (error) {
      const earlier = catalog.committed(requestId);
      if (earlier) return earlier;
      throw error;
    }
  }

  private async run(bind: Bind, context: QueryContext, requestId: string | undefined): Promise<Result> {
    const first = bind(context.state);
    if (
      first.kind === 'insert' &&
      !first.returning &&
      first.source.kind === 'batch' &&
      batchBytes(first.source.batch) <= SMALL_INSERT_BYTES
    ) {
      const { table, onConflict } = first;
      const rows = checkedRows(table, first.source.batch);
      return { rowCount: await this.smallInserts.insert({ table, rows, onConflict, requestId }, context.signal) };
    }
    const names = lockedNames(first);
    return this.locked(names, context, (latest) => {
      const statement = latest.state === context.state ? first : bind(latest.state);
      const unlocked = lockedNames(statement).find((name) => !names.includes(name));
      if (unlocked !== undefined) throw outdated(unlocked);
      return this.commit((bench) => prepareStatement(statement, bench), latest, requestId);
    });
  }

  private locked<T>(
    names: readonly string[],
    context: QueryContext,
    body: (latest: QueryContext) => Promise<T>,
  ): Promise<T> {
    return this.locks.holding(names, context.signal, () => onLatest(this.services.catalog, context, body));
  }

  private commit(
    prepare: (bench: Workbench) => Promise<Outcome>,
    context: QueryContext,
    id: string | undefined,
  ): Promise<Result> {
    const { reader, writer } = this.services;
    return writer.write(context.signal, async (write) => {
      const { changes, ...result } = await prepare({ reader, write, context });
      if (changes.length === 0 && id === undefined) return result;
      return { ...result, rowCount: await write.commit(changes, { id, rowCount: result.rowCount }) };
    });
  }

  /** The old table takes reads and writes for as long as the new one is being built. */
  private replace(
    name: string,
    prepare: (bench: Workbench) => Promise<Outcome>,
    context: QueryContext,
    id: string | undefined,
  ): Promise<Result> {
    const { reader, writer } = this.services;
    return writer.write(context.signal, async (write) => {
      const { changes, rowCount } = await prepare({ reader, write, context });
      return this.locked([name], context, async ({ state }) => {
        const old = findTable(state, name);
        const all = old ? [{ kind: 'drop-table', table: old.id } as const, ...changes] : changes;
        return { rowCount: await write.commit(all, { id, rowCount }) };
      });
    });
  }
}
