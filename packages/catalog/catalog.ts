import { type FileId, SlicebaseError, SqlState } from '../core/index.ts';
import { applyCommit, type Change, type Commit } from './changes.ts';
import type { CatalogState, CommittedRequest } from './state.ts';

/** The catalog seam: where commits become durable. */
export interface CommitLog {
  /**
   * Returns once the commit will survive a crash. Calls never overlap. Fails with 08007 if the commit may have
   * survived all the same, until a later append succeeds in its place; any other error means it is absent.
   */
  append(commit: Commit, next: CatalogState): Promise<void>;
  /** Throws unless no one else can have committed since the last `append`, so that a read is not stale. */
  confirmCurrent(): Promise<void>;
  close(): Promise<void>;
}

/** A state whose files stay on the nodes until it is released. */
export interface Snapshot {
  readonly state: CatalogState;
  release(): void;
}

interface Waiter {
  readonly changes: readonly Change[];
  readonly request: CommittedRequest | undefined;
  resolve(request: CommittedRequest | undefined): void;
  reject(error: unknown): void;
}

/** Orders commits, lets those that wait together share one append, and knows which files someone may still read. */
export class Catalog {
  private readonly readers = new Map<CatalogState, number>();
  private readonly reservations = new Set<ReadonlySet<FileId>>();
  private readonly listeners = new Set<(state: CatalogState, commit: Commit) => void>();
  private waiting: Waiter[] = [];
  private writing: Promise<void> | undefined;
  private inDoubt: CatalogState | undefined;
  private closed = false;

  constructor(
    private readonly log: CommitLog,
    private latest: CatalogState,
  ) {}

  /** The last state that this process committed. Reads that must not be stale take a `snapshot`. */
  get state(): CatalogState {
    return this.latest;
  }

  async snapshot(): Promise<Snapshot> {
    await this.log.confirmCurrent();
    const state = this.latest;
    this.readers.set(state, (this.readers.get(state) ?? 0) + 1);
    let held = true;
    const release = (): void => {
      if (!held) return;
      held = false;
      const left = (this.readers.get(state) ?? 1) - 1;
      if (left === 0) this.readers.delete(state);
      else this.readers.set(state, left);
    };
    return { state, release };
  }

  /** Keeps the files in the set, as it grows, from collection until the returned function is called. */
  reserve(files: ReadonlySet<FileId>): () => void {
    this.reservations.add(files);
    return () => void this.reservations.delete(files);
  }

  /** Whether a reader or a write under way may need the file, though the latest state may not list it. */
  isHeld(file: FileId): boolean {
    for (const state of this.readers.keys()) if (state.files.has(file)) return true;
    for (const files of this.reservations) if (files.has(file)) return true;
    return this.inDoubt?.files.has(file) ?? false;
  }

  /** The states that readers hold. */
  heldStates(): CatalogState[] {
    return [...this.readers.keys()];
  }

  committed(requestId: string | undefined): CommittedRequest | undefined {
    return requestId === undefined ? undefined : this.latest.requests.findLast(({ id }) => id === requestId);
  }

  /** Applies all the changes or none. If `request` has committed before, applies none and returns that record. */
  commit(changes: readonly Change[], request?: CommittedRequest): Promise<CommittedRequest | undefined> {
    if (this.closed) return Promise.reject(new SlicebaseError(SqlState.shuttingDown, 'the catalog is closed'));
    return new Promise((resolve, reject) => {
      this.waiting.push({ changes, request, resolve, reject });
      this.writing ??= this.writeAll();
    });
  }

  onCommit(listener: (state: CatalogState, commit: Commit) => void): () => void {
    this.listeners.add(listener);
    return () => void this.listeners.delete(listener);
  }

  async close(): Promise<void> {
    this.closed = true;
    await this.writing;
    await this.log.close();
  }

  private async writeAll(): Promise<void> {
    while (this.waiting.length > 0) await this.writeGroup(this.waiting.splice(0));
    this.writing = undefined;
  }

  private async writeGroup(group: readonly Waiter[]): Promise<void> {
    const version = this.latest.version + 1;
    const accepted: (readonly Change[])[] = [];
    // Even a refusal waits for the append, since it may rest on a change earlier in the group.
    const outcomes: (() => void)[] = [];
    let next = this.latest;
    for (const { changes, request, resolve, reject } of group) {
      const earlier = request && next.requests.findLast(({ id }) => id === request.id);
      try {
        if (!earlier) {
          const all: readonly Change[] = request ? [...changes, { kind: 'remember-request', request }] : changes;
          next = applyCommit(next, { version, changes: all });
          accepted.push(all);
        }
        outcomes.push(() => resolve(earlier ?? request));
      } catch (error) {
        outcomes.push(() => reject(error));
      }
    }
    const commit = { version, changes: accepted.flat() };
    try {
      if (accepted.length > 0) await this.log.append(commit, next);
      else await this.log.confirmCurrent();
    } catch (error) {
      if (error instanceof SlicebaseError && error.code === SqlState.outcomeUnknown) this.inDoubt = next;
      for (const waiter of group) waiter.reject(error);
      return;
    }
    this.latest = next;
    if (accepted.length > 0) this.inDoubt = undefined;
    for (const settle of outcomes) settle();
    if (accepted.length > 0) for (const listener of this.listeners) listener(next, commit);
  }
}
