import type { Clock, FileId, FileIdentity, NodeAddress } from '../core/index.ts';
import type { Logger } from '../telemetry/index.ts';
import type { Tip } from './epoch.ts';
import type { Heartbeat, Leader, Method, Records, Reply, Request, Welcome } from './protocol.ts';
import type { Tuning } from './tuning.ts';

/** A call that fails may still take effect, at any later time. */
export interface Network {
  call<M extends Method>(address: string, method: M, request: Request<M>, timeoutMs: number): Promise<Reply<M>>;
  heartbeat(address: string, heartbeat: Heartbeat, timeoutMs: number): Promise<Welcome>;
}

/** Redis. Each method is one atomic step, and ends in bounded time. All of it may be lost or rolled back. */
export interface Registry {
  /** The last head to claim the lead, and whether its lease still runs. */
  observe(): Promise<{ readonly leader: Leader | null; readonly isLeased: boolean }>;
  /** Takes the lead if no lease runs and the epoch is the highest. */
  claim(leader: Leader, leaseMs: number): Promise<boolean>;
  /** Unless a higher epoch has claimed the lead, keeps it, and gives the stored catalog's tip. 0 renews no lease. */
  hold(leader: Leader, leaseMs: number): Promise<{ readonly isHeld: boolean; readonly tip: Tip | null }>;
  release(leader: Leader): Promise<void>;
  /** Stores committed records, if `leader` leads and they follow the stored tip. Returns whether it did. */
  publish(leader: Leader, records: Records): Promise<boolean>;
  load(): Promise<Records | null>;
  announce(node: Heartbeat, forMs: number): Promise<void>;
  announced(): Promise<Heartbeat[]>;
}

/** A node's two small files. A write that has returned survives a crash. */
export interface ControlDisk {
  read(name: 'identity' | 'ledger'): Promise<Uint8Array | undefined>;
  /** Whole or not at all. */
  replace(name: 'identity' | 'ledger', bytes: Uint8Array): Promise<void>;
  /** A failure or a crash may leave any first part of the bytes. */
  append(name: 'ledger', bytes: Uint8Array): Promise<void>;
}

export interface CopyOrder {
  readonly to: NodeAddress;
  readonly files: readonly { readonly file: FileIdentity; readonly sources: readonly NodeAddress[] }[];
}

/** Runs a copy job, and gives the files that arrived. */
export type Copier = (order: CopyOrder, signal: AbortSignal) => Promise<readonly FileId[]>;

/** What every process is given. */
export interface Environment {
  readonly clock: Clock;
  readonly network: Network;
  readonly registry: Registry;
  readonly tuning: Tuning;
  readonly log: Logger;
  newId(): string;
}
