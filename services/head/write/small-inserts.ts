import type { Catalog, Change } from '../../../packages/catalog/index.ts';
import { type Batch, concatBatches, type Table } from '../../../packages/core/index.ts';
import { GroupTable } from '../../../packages/scalar/index.ts';
import type { OnConflict } from '../../../packages/sql/index.ts';
import { backgroundContext, onLatest } from './contexts.ts';
import { Deletions } from './deletions.ts';
import { settleConflicts } from './keys/conflicts.ts';
import { keysOf, keyTypes } from './keys/primary-key.ts';
import { SeenKeys } from './keys/seen-keys.ts';
import { findStored } from './keys/stored-rows.ts';
import { appended, outdated, type Workbench, type WriteServices } from './outcome.ts';
import type { TableLocks } from './table-locks.ts';

/** An insert of rows that are already at hand, and checked but for their keys. */
export interface SmallInsert {
  readonly table: Table;
  readonly rows: Batch;
  readonly onConflict: OnConflict | null;
  readonly requestId: string | undefined;
}

interface Waiter extends SmallInsert {
  /** From here on the insert cannot be called off: it shares the fate of its group. */
  begin(): void;
  resolve(rowCount: number): void;
  reject(error: unknown): void;
}

/** Inserts that arrive while a table's last group is committing form the next, and share one segment and one commit. */
export class SmallInserts {
  private readonly queues = new Map<string, Set<Waiter>>();
  private readonly draining = new Set<Promise<void>>();

  constructor(
    private readonly services: WriteServices,
    private readonly locks: TableLocks,
    private readonly lifetime: AbortSignal,
  ) {}

  /** Resolves to the number of rows written. One insert's broken constraint fails no other. */
  insert(insert: SmallInsert, signal: AbortSignal): Promise<number> {
    signal.throwIfAborted();
    const isIdle = !this.queues.has(insert.table.id);
    const queue = this.queues.get(insert.table.id) ?? new Set();
    return new Promise((resolve, reject) => {
      const begin = (): void => {
        queue.delete(waiter);
        signal.removeEventListener('abort', leave);
      };
      const leave = (): void => {
        begin();
        reject(signal.reason);
      };
      const waiter: Waiter = { ...insert, begin, resolve, reject };
      signal.addEventListener('abort', leave);
      queue.add(waiter);
      if (!isIdle) return;
      this.queues.set(insert.table.id, queue);
      const drained: Promise<void> = this.drain(insert.table, queue).then(() => void this.draining.delete(drained));
      this.draining.add(drained);
    });
  }

  async settled(): Promise<void> {
    await Promise.all(this.draining);
  }

  private async drain({ id, name, primaryKey }: Table, queue: Set<Waiter>): Promise<void> {
    const { catalog, reader, writer } = this.services;
    while (queue.size > 0) {
      let group: Waiter[] | undefined;
      try {
        await this.locks.holding(primaryKey.length > 0 ? [name] : [], this.lifetime, () =>
          onLatest(catalog, backgroundContext(this.lifetime), async (context) => {
            const table = context.state.tables.get(id);
            // After a RENAME, the lock that is held here is no longer the table's.
            if (table?.name !== name) throw outdated(name);
            const members = takeGroup(table, queue, catalog);
            group = members;
            if (members.length === 0) return;
            await writer.write(this.lifetime, (write) => commitGroup(table, members, { reader, write, context }));
          }),
        );
      } catch (error) {
        for (const waiter of group ?? [...queue]) {
          waiter.begin();
          waiter.reject(error);
        }
      }
    }
    this.queues.delete(id);
  }
}

/** Takes the waiters whose order cannot matter. One that shares a key or a request id with an earlier one stays. */
function takeGroup(table: Table, queue: Set<Waiter>, catalog: Catalog): Waiter[] {
  const group: Waiter[] = [];
  const keys = table.primaryKey.length > 0 && queue.size > 1 ? new GroupTable(keyTypes(table)) : null;
  for (const waiter of queue) {
    const { rows, requestId } = waiter;
    const earlierKeyCount = keys?.size ?? 0;
    if (keys?.assign(keysOf(table, rows), rows.rowCount).some((id) => id < earlierKeyCount)) continue;
    if (requestId !== undefined && group.some((member) => member.requestId === requestId)) continue;
    waiter.begin();
    const committed = catalog.committed(requestId);
    if (committed) waiter.resolve(committed.rowCount);
    else if (rows.columns.length !== table.columns.length) waiter.reject(outdated(table.name));
    else group.push(waiter);
  }
  return group;
}

async function commitGroup(table: Table, group: readonly Waiter[], bench: Workbench): Promise<void> {
  const deletions = new Deletions(table);
  const accepted = table.primaryKey.length > 0 ? await withKeysSettled(table, group, deletions, bench) : group;
  if (accepted.length === 0) return;
  const rows = concatBatches(accepted.map((waiter) => waiter.rows));
  const [segments, deletes] = await Promise.all([bench.write.addSegments(table, [rows]), deletions.prepare(bench)]);
  const requests = accepted.flatMap(({ requestId: id, rows: { rowCount } }): Change[] =>
    id === undefined ? [] : [{ kind: 'remember-request', request: { id, rowCount } }],
  );
  const changes = [...deletes, ...appended(table, segments).changes, ...requests];
  if (changes.length > 0) await bench.write.commit(changes);
  for (const waiter of accepted) waiter.resolve(waiter.rows.rowCount);
}

/** The waiters that break no constraint, each with the rows that it is to append. One scan serves them all. */
async function withKeysSettled(
  table: Table,
  group: readonly Waiter[],
  deletions: Deletions,
  bench: Workbench,
): Promise<Waiter[]> {
  const keys = keysOf(table, concatBatches(group.map((waiter) => waiter.rows)));
  const wantsRows = group.some(({ onConflict }) => onConflict?.action === 'update');
  const stored = await findStored(table, keys, wantsRows, bench);
  let end = 0;
  return group.flatMap((waiter) => {
    const own = { ...stored, matches: stored.matches.subarray(end, end + waiter.rows.rowCount) };
    end += waiter.rows.rowCount;
    try {
      const seen = new SeenKeys(keyTypes(table), bench.context);
      const { rows, replaced } = settleConflicts(table, waiter.rows, waiter.onConflict, own, seen);
      deletions.add(replaced);
      return [{ ...waiter, rows }];
    } catch (error) {
      waiter.reject(error);
      return [];
    }
  });
}
