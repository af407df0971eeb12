import { type FileId, MiB } from '../../packages/core/index.ts';
import type { Write } from './store.ts';

const ROUND_FILES = 256;
const ROUND_BYTES = 16 * MiB;

/** Prepares a stream of files in rounds: small ones share a call and a folder's fsync, and few bytes wait in memory. */
export class FileBatch<Name> {
  private readonly prepared = new Map<Name, FileId>();
  private waiting: { readonly name: Name; readonly key: string; readonly bytes: Uint8Array }[] = [];
  private waitingBytes = 0;

  constructor(private readonly write: Write) {}

  async add(name: Name, key: string, bytes: Uint8Array): Promise<void> {
    this.waiting.push({ name, key, bytes });
    this.waitingBytes += bytes.length;
    if (this.waiting.length >= ROUND_FILES || this.waitingBytes >= ROUND_BYTES) await this.flush();
  }

  /** The id of the last file added under each name. */
  async finish(): Promise<ReadonlyMap<Name, FileId>> {
    await this.flush();
    return this.prepared;
  }

  private async flush(): Promise<void> {
    const round = this.waiting;
    this.waiting = [];
    this.waitingBytes = 0;
    const ids = await this.write.addFiles(round);
    for (const [index, { name }] of round.entries()) this.prepared.set(name, ids[index]);
  }
}
