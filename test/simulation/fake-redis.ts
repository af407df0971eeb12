import { compareEpochs, compareTips } from '../../packages/coordination/epoch.ts';
import type { Heartbeat, Leader, Records, Registry, Tip } from '../../packages/coordination/index.ts';

/** Never changed, so keeping one is a backup. */
export interface RedisContents {
  readonly leader: Leader | null;
  readonly lease: { readonly holder: string; readonly untilMs: number } | null;
  readonly catalog: Records | null;
}

export const EMPTY_REDIS: RedisContents = { leader: null, lease: null, catalog: null };

/** What the Lua scripts do. A test holds the two to the same answers. */
export class FakeRedis implements Registry {
  private contents = EMPTY_REDIS;
  private readonly nodes = new Map<string, { readonly node: Heartbeat; readonly untilMs: number }>();

  constructor(private readonly nowMs: () => number) {}

  save(): RedisContents {
    return this.contents;
  }

  restore(contents: RedisContents): void {
    this.contents = contents;
    this.nodes.clear();
  }

  async observe(): Promise<{ leader: Leader | null; isLeased: boolean }> {
    return { leader: this.contents.leader, isLeased: this.isLeased() };
  }

  async claim(leader: Leader, leaseMs: number): Promise<boolean> {
    if (this.isLeased() || !this.isBeatenBy(leader)) return false;
    this.take(leader, leaseMs);
    return true;
  }

  async hold(leader: Leader, leaseMs: number): Promise<{ isHeld: boolean; tip: Tip | null }> {
    if (!this.isHeldBy(leader) && !this.isBeatenBy(leader)) return { isHeld: false, tip: null };
    this.take(leader, leaseMs);
    return { isHeld: true, tip: this.contents.catalog?.tip ?? null };
  }

  async release({ epoch }: Leader): Promise<void> {
    if (this.contents.lease?.holder === epoch.holder) this.contents = { ...this.contents, lease: null };
  }

  async publish(leader: Leader, { base, tip, records }: Records): Promise<boolean> {
    const { catalog } = this.contents;
    if (!this.isHeldBy(leader) || (base && compareTips(base, catalog?.tip) !== 0)) return false;
    const kept = base && catalog ? catalog.records : [];
    this.contents = { ...this.contents, catalog: { base: null, tip, records: [...kept, ...records] } };
    return true;
  }

  async load(): Promise<Records | null> {
    return this.contents.catalog;
  }

  async announce(node: Heartbeat, forMs: number): Promise<void> {
    this.nodes.set(node.id, { node, untilMs: this.nowMs() + forMs });
  }

  async announced(): Promise<Heartbeat[]> {
    return [...this.nodes.values()].filter(({ untilMs }) => untilMs >= this.nowMs()).map(({ node }) => node);
  }

  private isLeased(): boolean {
    return (this.contents.lease?.untilMs ?? -1) > this.nowMs();
  }

  private isHeldBy({ cluster, epoch }: Leader): boolean {
    const { leader } = this.contents;
    return leader?.cluster === cluster && compareEpochs(leader.epoch, epoch) === 0;
  }

  private isBeatenBy({ cluster, epoch }: Leader): boolean {
    const { leader, catalog } = this.contents;
    return leader === null || ((!catalog || leader.cluster === cluster) && compareEpochs(leader.epoch, epoch) < 0);
  }

  private take(leader: Leader, leaseMs: number): void {
    const lease = leaseMs > 0 ? { holder: leader.epoch.holder, untilMs: this.nowMs() + leaseMs } : this.contents.lease;
    this.contents = { ...this.contents, leader, lease };
  }
}
