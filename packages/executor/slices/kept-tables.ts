import { type Address, allocate, free, scratch } from '../../kernels/index.ts';

const MAX_KEPT_BYTES = 64 * 2 ** 20;

interface Kept {
  readonly signature: string;
  readonly address: Address;
  readonly sizeBytes: number;
}

/**
 * Tables indexed by a column's codes, kept from one segment of a scan to the next. A foreign key usually spans the same
 * values in every segment, so one table serves them all.
 */
export class KeptTables {
  private readonly tables = new Map<object, Kept>();
  private keptBytes = 0;

  has(owner: object, signature: string | null): boolean {
    return this.tables.get(owner)?.signature === signature;
  }

  /**
   * The owner's last table if it has this signature, or else a new one, which `fill` is given uncleared. One without a
   * signature, or without room, is in scratch.
   */
  get(owner: object, signature: string | null, sizeBytes: number, fill: (table: Address) => void): Address {
    const last = this.tables.get(owner);
    if (last?.signature === signature) return last.address;
    this.drop(owner);
    const keeps = signature !== null && this.keptBytes + sizeBytes <= MAX_KEPT_BYTES;
    const address = keeps ? allocate(sizeBytes) : scratch.allocate(sizeBytes);
    if (keeps) {
      this.tables.set(owner, { signature, address, sizeBytes });
      this.keptBytes += sizeBytes;
    }
    fill(address);
    return address;
  }

  close(): void {
    for (const owner of this.tables.keys()) this.drop(owner);
  }

  private drop(owner: object): void {
    const kept = this.tables.get(owner);
    if (kept === undefined) return;
    this.tables.delete(owner);
    this.keptBytes -= kept.sizeBytes;
    free(kept.address);
  }
}
