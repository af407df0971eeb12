import { type Change, type Commit, versionOf } from '../../../../packages/catalog/index.ts';
import {
  asError,
  columnRef,
  MiB,
  Scope,
  type Segment,
  Semaphore,
  SlicebaseError,
  SqlState,
  type Table,
} from '../../../../packages/core/index.ts';
import { planScan } from '../../../../packages/planner/index.ts';
import { backgroundContext, onLatest } from '../contexts.ts';
import { isOutdated, type Workbench, type WriteServices } from '../outcome.ts';
import type { TableLocks } from '../table-locks.ts';
import { type Compaction, chooseCompaction, type Thresholds, WHEN_IDLE, WHILE_BUSY } from './policy.ts';

/** A table that has had no write for this long is idle. */
const IDLE_MS = 1000;
const RETRY_MS = 15_000;
/** How long `close` waits for small rewrites. Without it, a database used one command at a time would never have any. */
const CLOSING_MS = 2000;
/** A rewrite up to this size is over so soon that it holds its table's lock throughout. */
const SMALL_BYTES = MiB;
const PARALLEL_LARGE = 1;

/** One table's state between rewrites. */
interface Watch {
  /** Set while there may be work to do at these thresholds. */
  wanted: Thresholds | null;
  running?: Promise<void>;
  timer?: NodeJS.Timeout;
  /** After a failure, writes start nothing until the timer has fired. */
  isResting?: boolean;
  /** Segments whose rows proved too wide to share a segment. */
  readonly unmergeable: Set<string>;
}

/**
 * Merges small segments and drops dead rows, after each write and again once a table is idle. A large rewrite is built
 * without the table's lock; the catalog refuses it if any of its rows was deleted meanwhile, and it is then done again
 * under the lock. So a delete is never undone, and a stream of deletes cannot starve it.
 */
export class Compactor {
  private readonly watches = new Map<string, Watch>();
  private readonly all = new Scope();
  private readonly large = new Scope(this.all.signal);
  private readonly places = new Semaphore(PARALLEL_LARGE);
  private readonly unsubscribe: () => void;

  constructor(
    private readonly services: WriteServices,
    private readonly locks: TableLocks,
  ) {
    this.unsubscribe = services.catalog.onCommit((_, commit) => this.onCommit(commit));
    for (const id of services.catalog.state.tables.keys()) this.wakeLater(id, IDLE_MS);
  }

  async close(): Promise<void> {
    const reason = new SlicebaseError(SqlState.shuttingDown, 'the head is shutting down');
    this.unsubscribe();
    this.large.abort(reason);
    const timer = setTimeout(() => this.all.abort(reason), CLOSING_MS);
    await Promise.all([...this.watches.values()].map((watch) => watch.running));
    for (const watch of this.watches.values()) clearTimeout(watch.timer);
    clearTimeout(timer);
  }

  private onCommit({ changes }: Commit): void {
    for (const change of changes) {
      if (change.kind !== 'append-segments' && change.kind !== 'set-deletes' && change.kind !== 'drop-table') continue;
      if (this.watchOf(change.table).isResting) continue;
      this.wake(change.table, WHILE_BUSY);
      this.wakeLater(change.table, IDLE_MS);
    }
  }

  private watchOf(id: string): Watch {
    const watch = this.watches.get(id) ?? { wanted: null, unmergeable: new Set() };
    this.watches.set(id, watch);
    return watch;
  }

  private wakeLater(id: string, delayMs: number): void {
    const watch = this.watchOf(id);
    clearTimeout(watch.timer);
    watch.timer = setTimeout(() => {
      watch.isResting = false;
      if (!this.services.catalog.state.tables.has(id)) this.watches.delete(id);
      else if (!this.large.signal.aborted) this.wake(id, WHEN_IDLE);
    }, delayMs).unref();
  }

  private wake(id: string, thresholds: Thresholds): void {
    const watch = this.watchOf(id);
    watch.wanted = thresholds;
    watch.running ??= this.work(id, watch);
  }

  private async work(id: string, watch: Watch): Promise<void> {
    const { catalog, log } = this.services;
    try {
      // The write that woke this is answered first.
      await new Promise(setImmediate);
      for (let lostRace = false; watch.wanted; ) {
        const table = catalog.state.tables.get(id);
        const compaction = table && chooseCompaction(table, watch.wanted, watch.unmergeable);
        if (!table || !compaction) break;
        lostRace = !(await this.compact(table, compaction, watch, lostRace));
      }
    } catch (error) {
      if (this.large.signal.aborted) return;
      log.warn({ table: catalog.state.tables.get(id)?.name, reason: asError(error).message }, 'compaction failed');
      watch.isResting = true;
      this.wakeLater(id, RETRY_MS);
    } finally {
      watch.running = undefined;
    }
  }

  /** False if a write got in its way. */
  private async compact(table: Table, compaction: Compaction, watch: Watch, lostRace: boolean): Promise<boolean> {
    const { catalog, reader, writer } = this.services;
    const isSmall = compaction.sizeBytes <= SMALL_BYTES;
    const { signal } = isSmall ? this.all : this.large;
    const [throughout, toCommit] = isSmall || lostRace ? [[table.name], []] : [[], [table.name]];
    const rewrite = (): Promise<void> =>
      onLatest(catalog, backgroundContext(signal), (context) =>
        writer.write(signal, async (write) => {
          const changes = await rewritten(table.id, compaction, watch.unmergeable, { reader, write, context });
          if (changes.length > 0) await this.locks.holding(toCommit, signal, () => write.commit(changes));
        }),
      );
    const locked = (): Promise<void> => this.locks.holding(throughout, signal, rewrite);
    try {
      await (isSmall ? locked() : this.places.run(locked, signal));
      return true;
    } catch (error) {
      if (isOutdated(error)) return false;
      throw error;
    }
  }
}

/** Builds the live rows of those of the chosen segments that the table still has. */
async function rewritten(
  id: string,
  compaction: Compaction,
  unmergeable: Set<string>,
  { reader, write, context }: Workbench,
): Promise<Change[]> {
  const table = context.state.tables.get(id);
  const chosen = new Set(compaction.segments.map((segment) => segment.id));
  const old: readonly Segment[] = table?.segments.filter((segment) => chosen.has(segment.id)) ?? [];
  if (!table || old.length === 0) return [];
  const outputs = table.columns.map(({ type }, index) => columnRef(type, index));
  const scan = planScan({ ...table, segments: old }, [], { kind: 'rows', outputs, limit: null });
  const segments = await write.addSegments(table, reader.scan(scan, context));
  for (const segment of segments.slice(0, -1)) unmergeable.add(segment.id);
  return [{ kind: 'replace-segments', table: id, old: old.map(versionOf), segments }];
}
