import type { ControlDisk } from '../../packages/coordination/index.ts';
import { type FileId, SlicebaseError, SqlState } from '../../packages/core/index.ts';
import type { Dice } from './dice.ts';
import type { Process } from './scheduler.ts';

type Name = 'identity' | 'ledger';

interface Contents {
  /** What a read returns. */
  cached: Buffer | undefined;
  /** What is left when the power goes. */
  durable: Buffer | undefined;
  /** A rename that the folder's next fsync will make durable. */
  renamed: Buffer | undefined;
}

/** A node's data folder. It outlives the node's processes, and forgets what was not fsynced when the power goes. */
export class FakeDisk {
  /** Whether each stored file is intact. */
  readonly files = new Map<FileId, boolean>();
  readonly control: Record<Name, Contents> = {
    identity: { cached: undefined, durable: undefined, renamed: undefined },
    ledger: { cached: undefined, durable: undefined, renamed: undefined },
  };
  /** The chance that a write fails, before or after it has changed anything. */
  failureRate = 0;
  hasLostLedger = false;

  constructor(private readonly dice: Dice) {}

  /** As a node opens it: its first act is to fsync the folder. */
  mount(process: Process): ControlDisk {
    this.syncFolder();
    return {
      read: async (name) => this.control[name].cached,
      replace: async (name, bytes) => {
        await this.work(process);
        this.control[name].cached = this.control[name].renamed = Buffer.from(bytes);
        await this.work(process);
        this.syncFolder();
      },
      append: async (name, bytes) => {
        const file = this.control[name];
        await this.work(process);
        if (file.cached === undefined) throw new SlicebaseError(SqlState.undefinedFile, `there is no ${name}`);
        file.cached = Buffer.concat([file.cached, bytes]);
        await this.work(process);
        file.durable = file.cached;
      },
    };
  }

  /** One slow step of a write. */
  async work(process: Process): Promise<void> {
    await process.sleep(this.dice.fraction() * 15);
    if (this.dice.chance(this.failureRate)) throw new SlicebaseError(SqlState.ioError, 'the disk failed');
  }

  losePower(): void {
    for (const file of Object.values(this.control)) {
      const { cached, durable, renamed } = file;
      if (renamed) file.durable = this.dice.pick([renamed, durable]);
      else if (cached && durable) file.durable = cached.subarray(0, this.dice.between(durable.length, cached.length));
      file.cached = file.durable;
      file.renamed = undefined;
    }
  }

  /** Flips one bit of the ledger, or deletes it. */
  damageLedger(): void {
    const { ledger } = this.control;
    this.hasLostLedger = true;
    const bytes = ledger.durable && this.dice.chance(0.7) ? Buffer.from(ledger.durable) : undefined;
    if (bytes) bytes[this.dice.between(0, Math.min(bytes.length, 200) - 1)] ^= 1 << this.dice.between(0, 7);
    Object.assign(ledger, { cached: bytes, durable: bytes, renamed: undefined });
  }

  private syncFolder(): void {
    for (const file of Object.values(this.control)) {
      file.durable = file.renamed ?? file.durable;
      file.renamed = undefined;
    }
  }
}
