import type { Change } from '../../catalog/index.ts';
import {
  asError,
  type ClusterStatus,
  type FileId,
  MiB,
  type NodeAddress,
  type NodeId,
  Scope,
  SlicebaseError,
  SqlState,
  type StoredFile,
} from '../../core/index.ts';
import { type Move, planMove } from '../../ring/index.ts';
import type { Copier, CopyOrder } from '../seams.ts';
import { complainer } from '../waiting.ts';
import type { Estate } from './estate.ts';
import { MoveTrace } from './move-trace.ts';

const RUNNING_JOBS = 8;
const JOB_FILES = 512;
const JOB_BYTES = 64 * MiB;
const DROPS_PER_COMMIT = 4096;

interface Job {
  readonly to: NodeId;
  readonly files: CopyOrder['files'][number][];
  sizeBytes: number;
  readonly scope: Scope;
}

/** The one reconciliation. Whatever the cause, it copies files to where the ring wants them, and then drops the rest. */
export class Mover {
  /** At most one for each node. */
  private readonly jobs = new Map<NodeId, Job>();
  /** Nodes that took none of their last job's files, and files that did not arrive, with when to try them again. */
  private readonly restingUntilMs = new Map<NodeId | FileId, number>();
  private readonly complain: (error: SlicebaseError) => void;
  private readonly trace: MoveTrace;
  private throttledUntilMs = -Infinity;
  private isDropping = false;
  /** What the last pass saw, if that pass left nothing to do. */
  private settledAt = '';

  constructor(
    private readonly estate: Estate,
    private readonly copy: Copier,
  ) {
    const { clock, log } = estate.office.env;
    this.complain = complainer(clock, log, 'move files');
    this.trace = new MoveTrace(clock);
  }

  get moves(): ClusterStatus['moves'] {
    return [...this.jobs.values()].map(({ to, files, sizeBytes }) => ({ from: files[0].sources[0].id, to, sizeBytes }));
  }

  get recentMoves(): ClusterStatus['recentMoves'] {
    return this.trace.list();
  }

  step(): void {
    const { office, commits, catalog, holdings } = this.estate;
    const nowMs = office.env.clock.nowMs();
    for (const { to, scope } of this.jobs.values()) {
      if (!office.liveness.isUp(to)) scope.abort(new SlicebaseError(SqlState.connectionFailure, `node ${to} is down`));
    }
    for (const [id, untilMs] of this.restingUntilMs) if (untilMs <= nowMs) this.restingUntilMs.delete(id);
    const seen = [catalog.state.version, office.liveness.revision, holdings.revision, this.restingUntilMs.size].join();
    if (seen === this.settledAt || !commits.isCertain || office.signal.aborted) return;
    const pending = this.plan();
    this.settledAt = pending.length === 0 && holdings.moving.size === 0 ? seen : '';
    this.startDrops(pending.filter(([, move]) => move.dropFrom.length > 0));
    if (nowMs >= this.throttledUntilMs) this.startCopies(pending.filter(([, move]) => move.copyTo.length > 0));
  }

  private plan(): [StoredFile, Move][] {
    const { commits, catalog, holdings, placement } = this.estate;
    const { replicas } = commits.voters;
    const pending: [StoredFile, Move][] = [];
    for (const file of catalog.state.files.values()) {
      const { id, key, nodes: listed } = file;
      if (holdings.moving.has(id) || this.restingUntilMs.has(id)) continue;
      const counts = (node: NodeId): boolean => holdings.counts(node, id);
      const isReady = (node: NodeId): boolean => holdings.isSurveyed(node) && !this.restingUntilMs.has(node);
      const standIns = (): NodeId[] => placement.ring.owners(key, replicas, isReady);
      const move = planMove({ listed, wanted: placement.wanted(key, replicas), counts, isReady, standIns }, replicas);
      if (move.copyTo.length + move.dropFrom.length > 0) pending.push([file, move]);
    }
    return pending.sort(([, a], [, b]) => Number(b.urgent) - Number(a.urgent));
  }

  private startDrops(pending: readonly [StoredFile, Move][]): void {
    if (this.isDropping || pending.length === 0) return;
    const drops = pending.slice(0, DROPS_PER_COMMIT);
    const changes = drops.map(
      ([{ id }, move]): Change => ({ kind: 'place-file', file: id, add: [], remove: move.dropFrom }),
    );
    this.isDropping = true;
    const files = drops.map(([{ id }]) => id);
    void this.whileMoving(files, () => this.estate.catalog.commit(changes)).then(() => {
      this.isDropping = false;
    });
  }

  private startCopies(pending: readonly [StoredFile, Move][]): void {
    const { office, holdings } = this.estate;
    const fresh = new Map<NodeId, Job>();
    const hasRoom = (node: NodeId): boolean => {
      const job = fresh.get(node);
      if (job) return job.files.length < JOB_FILES && job.sizeBytes < JOB_BYTES;
      return !this.jobs.has(node) && this.jobs.size + fresh.size < RUNNING_JOBS;
    };
    for (const [file, { copyTo }] of pending) {
      const { id, sizeBytes, checksum } = file;
      const to = copyTo.find((node) => hasRoom(node) && !holdings.of(node).doomed.has(id));
      const sources = to === undefined ? [] : this.sourcesOf(file);
      if (to === undefined || sources.length === 0) continue;
      const job = fresh.get(to) ?? { to, files: [], sizeBytes: 0, scope: new Scope(office.signal) };
      job.files.push({ file: { id, sizeBytes, checksum }, sources });
      job.sizeBytes += sizeBytes;
      fresh.set(to, job);
    }
    for (const job of fresh.values()) void this.runJob(job);
  }

  private sourcesOf(file: StoredFile): NodeAddress[] {
    const { holdings } = this.estate;
    const copies = holdings.liveCopies(file);
    return (copies.length > 0 ? copies : holdings.lastResorts(file)).map((node) => this.addressOf(node));
  }

  private addressOf(id: NodeId): NodeAddress {
    return { id, address: this.estate.office.liveness.addressOf({ id, address: '' }) };
  }

  private async runJob(job: Job): Promise<void> {
    const { clock, tuning } = this.estate.office.env;
    const costMs = (job.sizeBytes / tuning.copyBytesPerSecond) * 1000;
    this.throttledUntilMs = Math.max(this.throttledUntilMs, clock.nowMs()) + costMs;
    this.jobs.set(job.to, job);
    const cancel = clock.after(tuning.transferMs, () => {
      job.scope.abort(new SlicebaseError(SqlState.connectionFailure, 'a copy job timed out; is a worker running?'));
    });
    const files = job.files.map(({ file }) => file.id);
    await this.whileMoving(files, () => this.copyAndCommit(job));
    cancel();
    job.scope.detach();
    this.jobs.delete(job.to);
    this.step();
  }

  private async copyAndCommit({ to, files, scope }: Job): Promise<void> {
    const { office, catalog, holdings } = this.estate;
    const arrived = new Set(await this.copy({ to: this.addressOf(to), files }, scope.signal));
    for (const { file, sources } of files) {
      if (arrived.has(file.id)) continue;
      // The fault may lie at either end. The node rests longer than the file, so that a stand-in gets its turn.
      for (const source of sources) holdings.of(source.id).suspects.add(file.id);
      this.rest(file.id, 1);
    }
    if (arrived.size === 0) return this.rest(to, 2);
    await catalog.commit([...arrived].map((file) => ({ kind: 'place-file', file, add: [to], remove: [] })));
    for (const file of arrived) holdings.setDamaged(to, file, false);
    this.trace.record(
      to,
      files.filter(({ file }) => arrived.has(file.id)),
    );
    office.env.log.info({ node: to, files: arrived.size }, 'copied files');
  }

  private async whileMoving(files: readonly FileId[], work: () => Promise<unknown>): Promise<void> {
    const { holdings, office } = this.estate;
    for (const file of files) holdings.moving.add(file);
    try {
      await work();
    } catch (error) {
      if (!office.signal.aborted) this.complain(asError(error));
      for (const file of files) this.rest(file, 1);
    }
    for (const file of files) holdings.moving.delete(file);
  }

  private rest(id: NodeId | FileId, backoffs: number): void {
    const { clock, tuning } = this.estate.office.env;
    this.restingUntilMs.set(id, clock.nowMs() + tuning.backoffMs * backoffs);
  }
}
