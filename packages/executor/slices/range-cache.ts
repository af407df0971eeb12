import type { CodeRange, Mask } from '../../bsi/index.ts';
import type { FileId } from '../../core/index.ts';
import { type Address, allocate, footprintBytes, free, heap } from '../../kernels/index.ts';

/** What an entry costs beside its rows. */
const ENTRY_BYTES = 256;

/** Every request looks through its column's entries. */
const MAX_ENTRIES_PER_COLUMN = 64;

interface Entry extends CodeRange {
  readonly file: FileId;
  readonly column: number;
  readonly rows: Address;
  readonly sizeBytes: number;
  referenced: boolean;
}

/** Between them, the rows whose code lies in a range. */
export interface Cover {
  /** Valid until the cache is next added to. */
  readonly cached: readonly Address[];
  /** Codes that no entry holds. */
  readonly missing: readonly number[];
}

/**
 * The rows of a pack whose code in some column lies in a range. Packs never change, and entries are made before NULL and
 * deleted rows are taken out, so nothing needs invalidating. CLOCK keeps them within a budget.
 */
export class RangeCache {
  usedBytes = 0;
  private readonly files = new Map<FileId, Map<number, Set<Entry>>>();
  private readonly clock = new Set<Entry>();
  private hand = this.clock.values();

  constructor(private readonly budgetBytes: number) {}

  /**
   * From the first code not yet covered, takes the entry inside the range that reaches furthest or, if `allowsMissing`,
   * leaves that code to the caller. Null if that fails, or takes more than `maxParts`.
   */
  cover(file: FileId, column: number, range: CodeRange, maxParts: number, allowsMissing: boolean): Cover | null {
    const entries = this.files.get(file)?.get(column) ?? [];
    const used: Entry[] = [];
    const missing: number[] = [];
    for (let next = range.low; next <= range.high; ) {
      let best: Entry | undefined;
      for (const entry of entries) {
        const fits = entry.low >= range.low && entry.high <= range.high && entry.low <= next;
        if (fits && entry.high > (best?.high ?? next - 1n)) best = entry;
      }
      if (used.length + missing.length >= maxParts || !(best || allowsMissing)) return null;
      if (best) used.push(best);
      else missing.push(Number(next));
      next = (best?.high ?? next) + 1n;
    }
    for (const entry of used) entry.referenced = true;
    return { cached: used.map((entry) => entry.rows), missing };
  }

  /** Keeps a copy of the rows, if the budget can hold them at all. */
  add(file: FileId, column: number, { low, high }: CodeRange, mask: Mask): void {
    const sizeBytes = footprintBytes(mask.sizeBytes) + ENTRY_BYTES;
    if (sizeBytes > this.budgetBytes) return;
    const siblings = this.files.get(file)?.get(column);
    if (siblings?.size === MAX_ENTRIES_PER_COLUMN) {
      const oldestFirst = [...siblings];
      this.remove(oldestFirst.find((entry) => !entry.referenced) ?? oldestFirst[0]);
    }
    while (this.usedBytes + sizeBytes > this.budgetBytes) this.tick();

    const entry: Entry = { file, column, low, high, rows: allocate(mask.sizeBytes), sizeBytes, referenced: false };
    heap.u8.copyWithin(entry.rows, mask.address, mask.address + mask.sizeBytes);
    const columns = this.files.get(file) ?? new Map<number, Set<Entry>>();
    this.files.set(file, columns.set(column, (columns.get(column) ?? new Set<Entry>()).add(entry)));
    this.clock.add(entry);
    this.usedBytes += sizeBytes;
  }

  forget(file: FileId): void {
    for (const entries of this.files.get(file)?.values() ?? []) for (const entry of entries) this.remove(entry);
  }

  /** Moves the hand one place. An entry that was used since its last visit gets a second chance. */
  private tick(): void {
    const { value: entry } = this.hand.next();
    if (entry === undefined) this.hand = this.clock.values();
    else if (entry.referenced) entry.referenced = false;
    else this.remove(entry);
  }

  private remove(entry: Entry): void {
    const columns = this.files.get(entry.file);
    const entries = columns?.get(entry.column);
    entries?.delete(entry);
    if (entries?.size === 0) columns?.delete(entry.column);
    if (columns?.size === 0) this.files.delete(entry.file);
    this.clock.delete(entry);
    this.usedBytes -= entry.sizeBytes;
    free(entry.rows);
  }
}
