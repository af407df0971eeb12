import type { NodeAddress, NodeId } from '../../core/index.ts';
import type { Heartbeat } from '../protocol.ts';
import type { Environment } from '../seams.ts';

/** How long a node that has left is still shown. */
const REMEMBERED_MS = 600_000;

interface Sighting {
  readonly heartbeat: Heartbeat;
  readonly atMs: number;
}

/**
 * Which nodes the leader is hearing from. Its time advances only as the leader ticks, so that a leader that was
 * itself stalled does not blame the nodes for the silence.
 */
export class Liveness {
  /** Changes whenever a node goes up or down, or restarts. */
  revision = 0;
  readonly graceMs: number;
  private readonly sightings = new Map<NodeId, Sighting>();
  private readonly up = new Set<NodeId>();
  private readonly lastAt = new Map<string, NodeId>();
  private watchedMs = 0;
  private tickedAtMs: number;

  constructor(private readonly env: Pick<Environment, 'clock' | 'tuning' | 'log'>) {
    this.tickedAtMs = env.clock.nowMs();
    this.graceMs = Math.max(env.tuning.graceMs, env.tuning.downMs);
  }

  hear(heartbeat: Heartbeat): void {
    const { id, incarnation, address, stopping } = heartbeat;
    const last = this.last(id);
    const hasRestarted = last?.incarnation !== incarnation;
    if (!hasRestarted && (last?.stopping || this.isSuperseded(heartbeat))) return;
    this.sightings.set(id, { heartbeat, atMs: this.watchedMs });
    this.lastAt.set(address, id);
    if (hasRestarted) this.revision++;
    this.setUp(heartbeat, !stopping);
  }

  tick(members: ReadonlyMap<NodeId, unknown>): void {
    const { clock, tuning } = this.env;
    this.watchedMs += Math.min(clock.nowMs() - this.tickedAtMs, tuning.tickMs * 2);
    this.tickedAtMs = clock.nowMs();
    for (const [id, { heartbeat, atMs }] of this.sightings) {
      const silentMs = this.watchedMs - atMs;
      if (silentMs < tuning.downMs) continue;
      this.setUp(heartbeat, false);
      if (silentMs < REMEMBERED_MS + this.graceMs || members.has(id)) continue;
      this.sightings.delete(id);
      if (this.lastAt.get(heartbeat.address) === id) this.lastAt.delete(heartbeat.address);
    }
  }

  isUp(node: NodeId): boolean {
    return this.up.has(node);
  }

  /** Silent for the whole grace period, or silent while a stranger, such as its own wiped self, has its address. */
  isGone(node: NodeAddress, members: ReadonlyMap<NodeId, unknown>): boolean {
    if (this.isUp(node.id)) return false;
    const silentMs = this.watchedMs - (this.sightings.get(node.id)?.atMs ?? 0);
    if (silentMs >= this.graceMs) return true;
    const successor = this.occupantOf(this.addressOf(node)) ?? node.id;
    return silentMs >= this.env.tuning.downMs && this.isUp(successor) && !members.has(successor);
  }

  last(node: NodeId): Heartbeat | undefined {
    return this.sightings.get(node)?.heartbeat;
  }

  all(): Heartbeat[] {
    return Array.from(this.sightings.values(), ({ heartbeat }) => heartbeat);
  }

  /** The node last heard from at an address. */
  occupantOf(address: string): NodeId | undefined {
    return this.lastAt.get(address);
  }

  /** A node's own word is newer than the catalog's. */
  addressOf({ id, address }: NodeAddress): string {
    return this.last(id)?.address ?? address;
  }

  /** A silent process whose address a live one now has is dead. Its late heartbeat must not make it a voter again. */
  private isSuperseded({ id, address }: Heartbeat): boolean {
    return !this.isUp(id) && this.isUp(this.occupantOf(address) ?? id);
  }

  private setUp({ id, address }: Heartbeat, isUp: boolean): void {
    if (this.up.has(id) === isUp) return;
    this.revision++;
    if (isUp) this.up.add(id);
    else this.up.delete(id);
    this.env.log[isUp ? 'debug' : 'warn']({ node: id, address }, isUp ? 'a node is up' : 'a node is down');
  }
}
