import { SlicebaseError, SqlState } from '../../core/index.ts';
import { compareTips, type Tip } from '../epoch.ts';
import type { Records } from '../protocol.ts';
import type { ControlDisk } from '../seams.ts';
import { decodeFrames, encodeFrame } from './frames.ts';

/** A snapshot of the catalog and the commits after it. The node does not look inside them. Calls must not overlap. */
export class Ledger {
  tip: Tip | null = null;
  /** It has lost records that it may have acknowledged. */
  isDamaged = false;
  /** False after a start or a failed write, when the file may end in a torn frame or in bytes never fsynced. */
  private canAppend = false;

  constructor(private readonly disk: ControlDisk) {}

  /** Its one frame tells a ledger with no records from one that has been cut to nothing. */
  create(): Promise<void> {
    return this.disk.replace('ledger', encodeFrame(null));
  }

  async read(): Promise<Records | null> {
    const bytes = await this.disk.read('ledger');
    const frames = (bytes && decodeFrames<Records | null>(bytes, "this node's ledger")) ?? [];
    const tip = frames.at(-1)?.tip ?? null;
    if (frames.length === 0 || compareTips(tip, this.tip) < 0) this.isDamaged = true;
    if (this.isDamaged) this.canAppend = false;
    this.tip = this.isDamaged ? null : tip;
    return this.tip && { base: null, tip: this.tip, records: frames.flatMap((frame) => frame?.records ?? []) };
  }

  async write(records: Records): Promise<void> {
    const fits = records.base
      ? this.canAppend && compareTips(records.base, this.tip) === 0
      : compareTips(records.tip, this.tip) >= 0;
    if (!fits) throw new SlicebaseError(SqlState.serializationFailure, 'the records do not follow those in the ledger');
    this.canAppend = false;
    if (records.base) await this.disk.append('ledger', encodeFrame(records));
    else await this.disk.replace('ledger', encodeFrame(records));
    this.tip = records.tip;
    this.canAppend = true;
    this.isDamaged = false;
  }
}
