import type { CatalogState } from '../catalog/index.ts';
import { MiB } from '../core/index.ts';

/** Times and rates. Only `nodeLeaseMs` bears on safety, and only through the rates of clocks. */
export interface Tuning {
  /** How often a head looks at Redis, and a leader at its cluster. */
  readonly tickMs: number;
  readonly heartbeatMs: number;
  /** A node that is silent this long is down: it gets no new files, and queries prefer other replicas. */
  readonly downMs: number;
  /** A node that is silent this long leaves the ring. */
  readonly graceMs: number;
  /** The leader's lease in Redis: how long the standbys wait for one that has died. */
  readonly leaderLeaseMs: number;
  /** Twice what a leader's longest step takes for each file, and each member. See `leaderLeaseFor`. */
  readonly leasePerFileMs: number;
  readonly leasePerMemberMs: number;
  /** How long a node's word lets the leader serve reads without asking again. */
  readonly nodeLeaseMs: number;
  /** For a call that does little. */
  readonly callMs: number;
  /** For a call that moves or reads many bytes. */
  readonly transferMs: number;
  /** How long a node that has failed at something is passed over. */
  readonly backoffMs: number;
  /** How often a node's files are listed while the catalog is changing, and while it is not. */
  readonly busySweepMs: number;
  readonly idleSweepMs: number;
  /** How often each copy's checksum is verified. */
  readonly scrubMs: number;
  /** For each node. */
  readonly scrubBytesPerSecond: number;
  /** For the whole cluster. */
  readonly copyBytesPerSecond: number;
  /** A ledger is replaced by a snapshot once the commits in it outweigh both the snapshot and this. */
  readonly compactBytes: number;
  /** Unset for the ring's own number. */
  readonly pointsPerNode?: number;
}

export const DEFAULT_TUNING: Tuning = {
  tickMs: 250,
  heartbeatMs: 500,
  downMs: 3000,
  graceMs: 30_000,
  leaderLeaseMs: 2500,
  leasePerFileMs: 0.01,
  leasePerMemberMs: 1,
  nodeLeaseMs: 1000,
  callMs: 5000,
  transferMs: 60_000,
  backoffMs: 3000,
  busySweepMs: 2000,
  idleSweepMs: 10_000,
  scrubMs: 3_600_000,
  scrubBytesPerSecond: 8 * MiB,
  copyBytesPerSecond: 128 * MiB,
  compactBytes: 1 * MiB,
};

/**
 * A leader cannot renew its lease while it walks the catalog or builds the ring. If that outlasted the lease, each new
 * leader would be deposed in its turn, so a large cluster has a longer one.
 */
export function leaderLeaseFor(tuning: Tuning, { files, members }: CatalogState): number {
  const { leaderLeaseMs, leasePerFileMs, leasePerMemberMs } = tuning;
  return Math.ceil(Math.max(leaderLeaseMs, files.size * leasePerFileMs + members.size * leasePerMemberMs));
}

/** Whoever relies on a lease takes it to be this much shorter, in case its clock runs slow. */
export const LEASE_MARGIN = 0.9;
