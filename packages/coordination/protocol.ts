// The messages between heads and index nodes. proto/slicebase/internal/v1/control.proto mirrors them.
import type { FileId, FileIdentity, NodeAddress } from '../core/index.ts';
import type { Epoch, Tip } from './epoch.ts';

/** A head that leads, or is about to. */
export interface Leader {
  readonly cluster: string;
  readonly epoch: Epoch;
  readonly address: string;
}

/** What an index node says of itself, to the leader and to Redis. */
export interface Heartbeat extends NodeAddress {
  /** Empty until it has first heard from a cluster. */
  readonly cluster: string;
  readonly zone: string;
  /** Random for each start of the process. */
  readonly incarnation: string;
  /** It has been drained, and must not join again. */
  readonly retired: boolean;
  /** Its ledger was damaged, so it cannot vouch for what has committed until it is sent the catalog. */
  readonly forgetful: boolean;
  /** The process is about to exit. */
  readonly stopping: boolean;
}

export interface Welcome {
  /** Empty while the cluster has yet to make its first commit. */
  readonly cluster: string;
  readonly isMember: boolean;
}

export interface Standing {
  readonly heartbeat: Heartbeat;
  readonly promised: Epoch;
  /** Of its ledger's last record. */
  readonly tip: Tip | null;
}

/** Catalog records that end at `tip`. They follow `base` or, if that is null, open with a snapshot. */
export interface Records {
  readonly base: Tip | null;
  readonly tip: Tip;
  readonly records: readonly Uint8Array[];
}

type Nothing = Record<never, never>;

/** Calls that any head may make. They change nothing. */
interface Questions {
  inspect: { request: { readonly cluster: string }; reply: Standing };
  fetch: { request: { readonly cluster: string }; reply: { readonly records: Records } };
}

/** Calls that a node refuses, with 55000, once it has heard from a higher epoch. */
interface Orders {
  /** Refuse every lower epoch from now on. Answers once the last one's lease has run out. */
  promise: { request: Nothing; reply: Standing };
  /** Heed no higher epoch for `leaseMs`. */
  grant: { request: Nothing; reply: { readonly leaseMs: number } };
  /** Fsync these records. */
  accept: { request: { readonly records: Records }; reply: Nothing };
  /** List the files. The ticket allows one `collect`, and voids every earlier one. */
  inventory: { request: Nothing; reply: { readonly files: readonly FileId[]; readonly ticket: string } };
  collect: { request: { readonly files: readonly FileId[]; readonly ticket: string }; reply: Nothing };
  /** Read the files back and, if asked, the ledger. Its next heartbeat tells of a damaged ledger. */
  verify: {
    request: { readonly files: readonly FileIdentity[]; readonly ledger: boolean };
    reply: { readonly damaged: readonly FileId[] };
  };
  retire: { request: Nothing; reply: Nothing };
}

type Calls = Questions & Orders;
export type Method = keyof Calls;
export type Order = keyof Orders;
export type OrderBody<M extends Order> = Orders[M]['request'];
export type Reply<M extends Method> = Calls[M]['reply'];

/** `node` is who the call is meant for: an address may since have passed to another. */
export type Request<M extends Method> = Calls[M]['request'] & { readonly node: string } & (M extends Order
    ? { readonly leader: Leader }
    : Nothing);

export type NodeControl = { readonly [M in Method]: (request: Request<M>) => Promise<Reply<M>> };
