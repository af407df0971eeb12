import type { Term } from '../../packages/coordination/index.ts';
import { asError, type FileId, type NodeId, SqlState } from '../../packages/core/index.ts';
import type { Process } from './scheduler.ts';
import type { SimulatedHead } from './simulated-head.ts';
import { SimulatedNode } from './simulated-node.ts';
import type { World } from './world.ts';

/** Clients that put, replace and delete bit-vectors and read snapshots, at any head that believes that it leads. */
export class Workload {
  /** The writes under way: when each began, and the process that it would die with. */
  readonly writing = new Set<{ readonly atMs: number; readonly process: Process }>();
  /** When the last write to be acknowledged began. */
  acknowledgedFromMs = -1;
  /** Requests whose outcome is unknown, to be repeated. */
  private readonly inDoubt: string[] = [];

  constructor(
    private readonly world: World,
    private readonly bitmapCount: number,
  ) {}

  step(): void {
    const { dice, heads } = this.world;
    for (const head of heads.values()) {
      const { process } = head;
      // Sent to a paused head too: it acts on them as it wakes, before it has heard any news.
      if (dice.chance(0.5)) process.after(0, () => void this.read(head));
      if (dice.chance(0.5)) process.after(0, () => void this.write(head));
    }
  }

  /** Returns whether it was acknowledged. */
  async write({ term, process }: SimulatedHead): Promise<boolean> {
    if (!term) return false;
    const { world } = this;
    const repeated = this.inDoubt.shift();
    const request = { id: repeated ?? `request-${world.dice.id()}`, rowCount: 1 };
    const id = world.dice.between(1, this.bitmapCount);
    const file = `file-${world.dice.id()}`;
    const release = term.catalog.reserve(new Set([file]));
    const attempt = { atMs: world.scheduler.nowMs, process };
    this.writing.add(attempt);
    try {
      if (world.dice.chance(0.15)) await term.catalog.commit([{ kind: 'set-bitmap', id, file: null }], request);
      else {
        const key = `bitmap/${id}`;
        const stored = {
          id: file,
          key,
          sizeBytes: 1000,
          checksum: 0,
          nodes: await this.prepare(term, process, key, file),
        };
        await term.catalog.commit(
          [
            { kind: 'add-files', files: [stored] },
            { kind: 'set-bitmap', id, file },
          ],
          request,
        );
      }
      this.checkDurable(request.id);
      this.acknowledgedFromMs = Math.max(this.acknowledgedFromMs, attempt.atMs);
      world.count('writes acknowledged');
      return true;
    } catch (thrown) {
      const { code, message } = asError(thrown);
      if (code === SqlState.internalError) world.checker.fail(`crash: ${message}`);
      if (code === SqlState.outcomeUnknown || repeated) this.inDoubt.push(request.id);
      else world.checker.refuses(request.id);
      world.count(code === SqlState.outcomeUnknown ? 'writes in doubt' : 'writes refused');
      return false;
    } finally {
      this.writing.delete(attempt);
      release();
    }
  }

  private async prepare(term: Term, process: Process, key: string, file: FileId): Promise<NodeId[]> {
    const nodes: NodeId[] = [];
    let failure: unknown;
    for (const target of term.targets(key)) {
      try {
        await SimulatedNode.put(this.world, process, target, file);
        if (nodes.push(target.id) === term.replicas) return nodes;
      } catch (error) {
        failure = error;
      }
    }
    throw failure;
  }

  private checkDurable(request: string): void {
    const { nodes, replicas, checker } = this.world;
    let count = 0;
    for (const { disks } of nodes.values()) {
      for (const { control, hasLostLedger } of disks)
        if (hasLostLedger || control.ledger.durable?.includes(request)) count++;
    }
    if (count < replicas) checker.fail(`not durable: ${request} was acknowledged when it was on ${count} disks`);
  }

  private async read({ term, process }: SimulatedHead): Promise<void> {
    if (!term) return;
    const { checker, dice } = this.world;
    const check = checker.beginRead();
    const snapshot = await term.catalog.snapshot().catch(() => undefined);
    this.world.count(snapshot ? 'reads served' : 'reads refused');
    if (!snapshot) return;
    check(snapshot.state);
    await process.sleep(dice.chance(0.1) ? 3000 : 20);
    // A successor knows nothing of this reader, whose query would then fail rather than go wrong.
    if (
      await term.catalog.snapshot().then(
        ({ release }) => release() ?? true,
        () => false,
      )
    ) {
      for (const { id, nodes } of snapshot.state.files.values()) checker.requireCopies(id, nodes, 'a reader');
    }
    snapshot.release();
  }
}
