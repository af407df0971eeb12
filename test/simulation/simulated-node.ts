import { NodeAgent } from '../../packages/coordination/index.ts';
import { type FileId, type NodeAddress, type NodeId, SlicebaseError, SqlState } from '../../packages/core/index.ts';
import { FakeDisk } from './fake-disk.ts';
import type { Process } from './scheduler.ts';
import type { World } from './world.ts';

export const SLOW_DELETION_MS = 5000;

/** A machine that runs the production agent over a fake disk, whose files are only names. */
export class SimulatedNode {
  process: Process;
  /** Unset until the process listens. */
  agent: NodeAgent | undefined;
  /** Unset while its disk is blank. */
  id: NodeId | undefined;
  disk: FakeDisk;
  /** It will never start again. */
  isLost = false;
  /** Every disk that it has had. */
  readonly disks: FakeDisk[] = [];

  constructor(
    private readonly world: World,
    readonly address: string,
    private readonly zone: string,
  ) {
    this.disk = this.newDisk();
    this.process = this.start();
    world.nodes.set(address, this);
  }

  start(): Process {
    const { world, disk } = this;
    const process = world.spawn(this.address);
    this.process = process;
    const files = {
      listFiles: async () => [...disk.files.keys()],
      verifyFiles: async (wanted: readonly { id: FileId }[]) =>
        wanted.map(({ id }) => id).filter((id) => !disk.files.get(id)),
      deleteFiles: async (ids: readonly FileId[]) => {
        await process.sleep(world.dice.chance(0.05) ? SLOW_DELETION_MS : 10);
        for (const id of ids) if (disk.files.delete(id)) world.checker.collects(this.id as NodeId, id);
      },
    };
    NodeAgent.open({ ...world.environment(process), disk: disk.mount(process), files, zone: this.zone }).then(
      (agent) => {
        this.agent = agent;
        this.id = agent.id;
        world.note(`${this.address} starts as ${agent.id}`);
        agent.start(this.address);
      },
      () => this.kill(),
    );
    return process;
  }

  kill(): void {
    this.process.isAlive = false;
    this.agent = undefined;
  }

  wipe(): void {
    this.kill();
    this.id = undefined;
    this.disk = this.newDisk();
  }

  /** Stores a file, as the data plane does. `prepare` runs on the node first. */
  static put(
    world: World,
    from: Process,
    at: NodeAddress,
    file: FileId,
    prepare?: (on: Process) => Promise<void>,
  ): Promise<void> {
    const { process, disk, id, agent } = world.nodes.get(at.address) as SimulatedNode;
    return world.network.call(from, agent && process, world.tuning.callMs, async () => {
      if (id !== at.id) throw new SlicebaseError(SqlState.connectionFailure, 'another node has its address');
      await prepare?.(process);
      await disk.work(process);
      disk.files.set(file, true);
      world.checker.stores(at.id, file);
    });
  }

  /** Has `to` fetch the file from the first source that has it whole. */
  static copy(
    world: World,
    from: Process,
    to: NodeAddress,
    file: FileId,
    sources: readonly NodeAddress[],
  ): Promise<void> {
    return SimulatedNode.put(world, from, to, file, async (target) => {
      for (const source of sources) {
        const { process, disk, id } = world.nodes.get(source.address) as SimulatedNode;
        const read = world.network.call(target, process, 500, () => id === source.id && disk.files.get(file));
        if (await read.catch(() => false)) return;
      }
      throw new SlicebaseError(SqlState.dataCorrupted, `no source has file ${file}`);
    });
  }

  private newDisk(): FakeDisk {
    const disk = new FakeDisk(this.world.dice);
    this.disks.push(disk);
    return disk;
  }
}
