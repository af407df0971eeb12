import { expect } from 'vitest';
import type { Change } from '../../packages/catalog/index.ts';
import { DEFAULT_TUNING, type Heartbeat, type Term } from '../../packages/coordination/index.ts';
import { settle } from './simulate.ts';
import { SimulatedHead } from './simulated-head.ts';
import { SimulatedNode } from './simulated-node.ts';
import { Workload } from './workload.ts';
import { type Tampering, World } from './world.ts';

/** A simulated cluster with two replicas and the production timings, for a test to script. */
export class Stage {
  readonly world: World;
  readonly nodes: SimulatedNode[];
  readonly heads: SimulatedHead[];

  constructor(nodeCount: number, headCount = 1, tamper: Tampering = (environment) => environment, seed = 1) {
    this.world = new World(seed, 2, [''], (environment) => tamper({ ...environment, tuning: DEFAULT_TUNING }));
    this.nodes = Array.from({ length: nodeCount }, (_, at) => new SimulatedNode(this.world, `node-${at}`, ''));
    this.heads = Array.from({ length: headCount }, (_, at) => new SimulatedHead(this.world, `head-${at}`));
  }

  get leader(): SimulatedHead {
    return [...this.world.heads.values()].find(({ term }) => term) as SimulatedHead;
  }

  get term(): Term {
    return this.leader.term as Term;
  }

  get copyJobCount(): number {
    return this.world.counts.get('copy jobs') ?? 0;
  }

  pass(ms: number): Promise<void> {
    return this.world.scheduler.run(ms);
  }

  /** Lets time pass until the work ends. */
  async finish<T>(work: Promise<T>): Promise<T> {
    let isOver = false;
    const end = (): boolean => (isOver = true);
    void work.then(end, end);
    while (!isOver) await this.pass(10);
    return work;
  }

  async settle(): Promise<this> {
    await settle(this.world);
    expect(this.world.checker.violations).toEqual([]);
    return this;
  }

  /** What the node would send just now. */
  async heartbeatOf({ agent }: SimulatedNode): Promise<Heartbeat> {
    const { cluster } = this.world.redis.save().leader!;
    return (await agent!.control.inspect({ node: agent!.id, cluster })).heartbeat;
  }

  write(): Promise<boolean> {
    return this.finish(new Workload(this.world, 1e6).write(this.leader));
  }

  async read(): Promise<number> {
    const { state, release } = await this.finish(this.term.catalog.snapshot());
    release();
    return state.requests.length;
  }

  /** Commits this many files at once, each already on its nodes. */
  async fill(count: number, sizeBytes = 5000): Promise<this> {
    await this.settle();
    const changes = Array.from({ length: count }, (_, id): Change[] => {
      const file = `file-${id}`;
      const targets = this.term.targets(file).slice(0, 2);
      for (const { address } of targets) this.world.nodes.get(address)?.disk.files.set(file, true);
      const stored = { id: file, key: file, sizeBytes, checksum: 0, nodes: targets.map((target) => target.id) };
      return [
        { kind: 'add-files', files: [stored] },
        { kind: 'set-bitmap', id, file },
      ];
    });
    await this.finish(this.term.catalog.commit(changes.flat()));
    return this;
  }
}
