import type { FileId } from '../core/index.ts';
import { type Address, allocate, footprintBytes, free, heap, KernelMemoryError } from '../kernels/index.ts';

/** Roughly what an entry's own bookkeeping takes. */
const ENTRY_BYTES = 192;

export interface PoolStatistics {
  readonly budgetBytes: number;
  readonly usedBytes: number;
  readonly hits: number;
  readonly misses: number;
  readonly evictions: number;
  /** All that misses have brought in. */
  readonly loadedBytes: number;
}

/** A file, or a token for bytes that only one lease will see. */
export type Owner = FileId | symbol;
type Key = string | number;

/** How a loader takes the memory that its entry will own. */
export interface Claim {
  /** Kernel memory, once at most. It is freed with the entry, or if the loader throws. */
  allocate(sizeBytes: number): Address;
  /** Counts JavaScript objects against the budget. */
  count(sizeBytes: number): void;
}

/** A link in the ring that the clock's hand goes round. */
class Entry {
  next: Entry = this;
  previous: Entry = this;
  value: unknown;
  address: Address = 0;
  sizeBytes = ENTRY_BYTES;
  pins = 0;
  lastLease = 0;
  referenced = false;
  forgotten = false;

  constructor(
    readonly owner: Owner,
    readonly key: Key,
  ) {}
}

/** Keeps what it has been asked for in memory until it is released. */
export interface Lease {
  /** The value cached under the key, or else what `load` makes. One key always has one type. */
  hold<T>(owner: Owner, key: Key, load: (claim: Claim) => T): T;
  release(): void;
}

/**
 * One thread's cache of what it has read from stored files, which never change. It evicts by CLOCK to stay within its
 * budget. Leases may hold more than the budget between them; the excess goes as soon as they are released.
 */
export class BufferPool {
  private readonly owners = new Map<Owner, Map<Key, Entry>>();
  private readonly budgetBytes: number;
  /** The ring's one empty link, which moves past each entry that it spares. */
  private readonly hand = new Entry('', '');
  private readonly totals = { usedBytes: 0, hits: 0, misses: 0, evictions: 0, loadedBytes: 0 };
  private unpinnedBytes = 0;
  private leaseCount = 0;

  constructor(budgetBytes: number) {
    // The rest of kernel memory is working space.
    this.budgetBytes = Math.min(budgetBytes, Math.floor(0.75 * heap.u8.length));
  }

  lease(): Lease {
    const id = ++this.leaseCount;
    const pinned: Entry[] = [];
    return {
      hold: <T>(owner: Owner, key: Key, load: (claim: Claim) => T): T => {
        let entry = this.owners.get(owner)?.get(key);
        if (entry?.lastLease === id) return entry.value as T;
        if (entry) {
          entry.referenced = true;
          this.totals.hits++;
        } else entry = this.admit(new Entry(owner, key), load);
        if (entry.pins++ === 0) this.unpinnedBytes -= entry.sizeBytes;
        entry.lastLease = id;
        pinned.push(entry);
        return entry.value as T;
      },
      release: (): void => {
        for (const entry of pinned.splice(0)) this.unpin(entry);
        this.shrinkTo(this.budgetBytes);
      },
    };
  }

  /** Drops what came from a file. Entries in use go when they are released. */
  forget(owner: Owner): void {
    for (const entry of this.owners.get(owner)?.values() ?? []) {
      entry.forgotten = true;
      if (entry.pins === 0) this.discard(entry);
    }
    this.owners.delete(owner);
  }

  /** Gives back the pool's kernel memory, which the garbage collector cannot. */
  close(): void {
    for (const owner of this.owners.keys()) this.forget(owner);
  }

  statistics(): PoolStatistics {
    return { budgetBytes: this.budgetBytes, ...this.totals };
  }

  private admit(entry: Entry, load: (claim: Claim) => unknown): Entry {
    try {
      entry.value = load({
        allocate: (sizeBytes) => {
          entry.sizeBytes += footprintBytes(sizeBytes);
          entry.address = this.makeRoom(sizeBytes);
          return entry.address;
        },
        count: (sizeBytes) => {
          entry.sizeBytes += sizeBytes;
        },
      });
    } catch (error) {
      if (entry.address !== 0) free(entry.address);
      throw error;
    }
    this.shrinkTo(this.budgetBytes - entry.sizeBytes);
    this.owners.set(entry.owner, (this.owners.get(entry.owner) ?? new Map()).set(entry.key, entry));
    this.linkBehindHand(entry);
    this.unpinnedBytes += entry.sizeBytes;
    this.totals.usedBytes += entry.sizeBytes;
    this.totals.loadedBytes += entry.sizeBytes;
    this.totals.misses++;
    return entry;
  }

  private makeRoom(sizeBytes: number): Address {
    this.shrinkTo(this.budgetBytes - sizeBytes);
    try {
      return allocate(sizeBytes);
    } catch (error) {
      if (!(error instanceof KernelMemoryError)) throw error;
      this.shrinkTo(0);
      return allocate(sizeBytes);
    }
  }

  private shrinkTo(targetBytes: number): void {
    while (this.totals.usedBytes > targetBytes && this.unpinnedBytes > 0) {
      const entry = this.hand.next;
      if (entry.pins > 0 || entry.referenced) {
        if (entry.pins === 0) entry.referenced = false;
        unlink(entry);
        this.linkBehindHand(entry);
      } else this.evict(entry);
    }
  }

  private evict(entry: Entry): void {
    const siblings = this.owners.get(entry.owner);
    siblings?.delete(entry.key);
    if (siblings?.size === 0) this.owners.delete(entry.owner);
    this.discard(entry);
    this.totals.evictions++;
  }

  private unpin(entry: Entry): void {
    entry.lastLease = 0;
    if (--entry.pins > 0) return;
    this.unpinnedBytes += entry.sizeBytes;
    if (entry.forgotten) this.discard(entry);
  }

  private discard(entry: Entry): void {
    unlink(entry);
    if (entry.address !== 0) free(entry.address);
    this.unpinnedBytes -= entry.sizeBytes;
    this.totals.usedBytes -= entry.sizeBytes;
  }

  private linkBehindHand(entry: Entry): void {
    entry.next = this.hand;
    entry.previous = this.hand.previous;
    entry.previous.next = entry;
    this.hand.previous = entry;
  }
}

function unlink({ next, previous }: Entry): void {
  previous.next = next;
  next.previous = previous;
}
