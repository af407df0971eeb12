import { Candidate, type CandidateOptions, type Copier, type Term } from '../../packages/coordination/index.ts';
import type { Process } from './scheduler.ts';
import { SimulatedNode } from './simulated-node.ts';
import type { World } from './world.ts';

/** A machine that runs the production candidate. */
export class SimulatedHead {
  process!: Process;
  candidate!: Candidate;

  constructor(
    private readonly world: World,
    readonly address: string,
    private readonly options: Partial<CandidateOptions> = {},
  ) {
    world.heads.set(address, this);
    this.start();
  }

  /** Set while it believes that it leads. */
  get term(): Term | undefined {
    return this.process.isAlive ? this.candidate.term : undefined;
  }

  start(): void {
    const { world } = this;
    const process = world.spawn(this.address);
    const onChange = (): void => {
      const { term } = candidate;
      if (term === undefined) return;
      world.count('elections');
      // Its first commit came before anyone could listen.
      if (term.isEstablished) world.checker.sees(term.catalog.state);
      term.catalog.onCommit((state) => world.checker.sees(state));
    };
    const { replicas } = world;
    const candidate = new Candidate({
      ...world.environment(process),
      replicas,
      copy: this.copier(process),
      onChange,
      ...this.options,
    });
    this.process = process;
    this.candidate = candidate;
    candidate.start(this.address);
  }

  kill(): void {
    this.process.isAlive = false;
  }

  /** A job runs on a worker, which goes on when its head has died or stopped waiting. */
  private copier(head: Process): Copier {
    const { world } = this;
    return ({ to, files }, signal) =>
      new Promise((resolve, reject) => {
        signal.addEventListener('abort', () => reject(signal.reason));
        const worker = world.spawn('worker');
        const run = async (): Promise<string[]> => {
          const copies = files.map(({ file, sources }) => SimulatedNode.copy(world, worker, to, file.id, sources));
          const outcomes = await Promise.allSettled(copies);
          return files.filter((_, at) => outcomes[at].status === 'fulfilled').map(({ file }) => file.id);
        };
        world.count('copy jobs');
        world.network.call(head, worker, world.tuning.transferMs * 2, run).then(resolve, reject);
      });
  }
}
