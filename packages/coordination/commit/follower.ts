import { Semaphore } from '../../core/index.ts';
import { compareTips, type Tip } from '../epoch.ts';
import type { Records } from '../protocol.ts';
import { type Checkpoint, encodeSnapshot } from './checkpoint.ts';

/** How far a follower may fall behind and still catch up without a snapshot. */
const RECENT_COMMITS = 64;

interface Step {
  readonly base: Tip;
  readonly bytes: Uint8Array;
}

/** A checkpoint, with the last few commits that led to it. */
export class History {
  private encoded: Uint8Array | undefined;

  constructor(
    readonly checkpoint: Checkpoint,
    private readonly steps: readonly Step[] = [],
  ) {}

  extend(checkpoint: Checkpoint, commit: Uint8Array): History {
    const step = { base: this.checkpoint.tip, bytes: commit };
    return new History(checkpoint, [...this.steps.slice(1 - RECENT_COMMITS), step]);
  }

  since(tip: Tip | null): Uint8Array[] | undefined {
    const start = this.steps.findLastIndex(({ base }) => compareTips(base, tip) === 0);
    return start < 0 ? undefined : this.steps.slice(start).map(({ bytes }) => bytes);
  }

  snapshot(): Uint8Array {
    this.encoded ??= encodeSnapshot(this.checkpoint);
    return this.encoded;
  }
}

/** One copy of the catalog's records, on a node or in Redis. It is sent what it lacks, one message at a time. */
export class Follower {
  /** What it is known to hold. */
  tip: Tip | null = null;
  private readonly turn = new Semaphore(1);
  private wanted: History | undefined;
  /** Bytes of commits that may follow its snapshot before it is sent a new one. */
  private allowanceBytes = 0;

  constructor(
    private readonly send: (records: Records) => Promise<unknown>,
    private readonly compactBytes: number,
  ) {}

  get isIdle(): boolean {
    return this.turn.running === 0;
  }

  /** Returns once it holds this history, or a later one that was asked for in the meantime. */
  update(history: History): Promise<void> {
    this.wanted = history;
    return this.turn.run(() => this.catchUp());
  }

  private async catchUp(): Promise<void> {
    const history = this.wanted as History;
    const { tip } = history.checkpoint;
    const base = this.tip;
    if (compareTips(base, tip) === 0) return;
    const commits = history.since(base);
    const sizeBytes = commits?.reduce((sum, bytes) => sum + bytes.length, 0) ?? 0;
    this.tip = null;
    if (commits && sizeBytes <= this.allowanceBytes) {
      await this.send({ base, tip, records: commits });
      this.allowanceBytes -= sizeBytes;
    } else {
      await this.send({ base: null, tip, records: [history.snapshot()] });
      this.allowanceBytes = Math.max(history.snapshot().length, this.compactBytes);
    }
    this.tip = tip;
  }
}
