import type { Member } from '../../catalog/index.ts';
import { asError, type FileId, type NodeId, type SlicebaseError } from '../../core/index.ts';
import { complainer } from '../waiting.ts';
import type { Estate } from './estate.ts';

const RUNNING_SWEEPS = 32;

interface Visit {
  readonly atMs: number;
  /** The catalog's version then, or -1 if the sweep left something to come back for. */
  readonly version: number;
}

/** Compares each node's disk with the catalog: notes what is missing, deletes what no one needs, retires the drained. */
export class Sweeper {
  private readonly visits = new Map<NodeId, Visit>();
  private readonly sweeping = new Set<NodeId>();
  private readonly complain: (error: SlicebaseError) => void;

  constructor(private readonly estate: Estate) {
    const { clock, log } = estate.office.env;
    this.complain = complainer(clock, log, "check a node's files");
  }

  step(): void {
    const { members } = this.estate.catalog.state;
    for (const node of this.visits.keys()) if (!members.has(node)) this.visits.delete(node);
    const visitedAtMs = ({ id }: Member): number => this.visits.get(id)?.atMs ?? Number.MIN_SAFE_INTEGER;
    const due = [...members.values()].filter((member) => this.isDue(member));
    due.sort((a, b) => visitedAtMs(a) - visitedAtMs(b));
    for (const member of due.slice(0, RUNNING_SWEEPS - this.sweeping.size)) void this.visit(member);
  }

  private isDue({ id, draining }: Member): boolean {
    const { office, catalog, holdings } = this.estate;
    const { clock, tuning } = office.env;
    if (this.sweeping.has(id) || !office.liveness.isUp(id)) return false;
    const visit = this.visits.get(id);
    if (visit === undefined) return true;
    const sinceMs = clock.nowMs() - visit.atMs;
    if (draining || !holdings.isSurveyed(id)) return sinceMs >= tuning.heartbeatMs;
    return sinceMs >= (visit.version === catalog.state.version ? tuning.idleSweepMs : tuning.busySweepMs);
  }

  private async visit(member: Member): Promise<void> {
    const { office, catalog } = this.estate;
    const { version } = catalog.state;
    let isTidy = false;
    this.sweeping.add(member.id);
    try {
      isTidy = await this.sweep(member);
    } catch (error) {
      if (!office.signal.aborted) this.complain(asError(error));
    }
    this.sweeping.delete(member.id);
    this.visits.set(member.id, { atMs: office.env.clock.nowMs(), version: isTidy ? version : -1 });
  }

  /** Returns whether the node now holds just what the catalog lists. */
  private async sweep(member: Member): Promise<boolean> {
    const { office, commits, catalog, holdings, placement } = this.estate;
    const { id } = member;
    const holding = holdings.of(id);
    const incarnation = office.liveness.last(id)?.incarnation;
    // Taken first: whatever was listed before the call was on the disk before the call.
    const expected = placement.listed().get(id) ?? [];
    const { files, ticket } = await office.order(member, 'inventory', {}, office.env.tuning.callMs * 2);
    holding.doomed = new Set();
    this.noteMissing(id, expected, new Set(files));
    const unlisted = files.filter((file) => !catalog.state.files.get(file)?.nodes.includes(id));
    holding.strays = new Set(unlisted.filter((file) => catalog.state.files.has(file)));
    if (holding.listedIncarnation !== incarnation) holdings.revision++;
    holding.listedIncarnation = incarnation;

    if (unlisted.length > 0) {
      // After the listing, or a deposed leader would take its successor's new files for garbage.
      await commits.confirmCurrent();
      const garbage = commits.isCertain ? unlisted.filter((file) => this.isGarbage(id, file)) : [];
      if (garbage.length === 0) return false;
      holding.doomed = new Set(garbage);
      await office.order(member, 'collect', { files: garbage, ticket }, office.env.tuning.transferMs);
      holding.strays = new Set([...holding.strays].filter((file) => !holding.doomed.has(file)));
      holding.doomed = new Set();
      return garbage.length === unlisted.length;
    }
    if (files.length === 0 && this.mayRetire(id)) await office.order(member, 'retire', {});
    return true;
  }

  private noteMissing(node: NodeId, expected: readonly { id: FileId }[], present: ReadonlySet<FileId>): void {
    const { office, holdings } = this.estate;
    const { damaged, suspects } = holdings.of(node);
    for (const file of damaged) {
      // Forgets it if it is no longer listed. One that has come back may be whole.
      holdings.setDamaged(node, file, true);
      if (present.has(file)) suspects.add(file);
    }
    const missing = expected.filter(({ id }) => !present.has(id) && holdings.setDamaged(node, id, true));
    if (missing.length > 0) office.env.log.warn({ node, files: missing.length }, 'files are missing from a node');
  }

  private isGarbage(node: NodeId, id: FileId): boolean {
    const { commits, catalog, holdings } = this.estate;
    if (holdings.moving.has(id)) return false;
    const file = catalog.state.files.get(id);
    if (file === undefined) return !catalog.isHeld(id);
    if (file.nodes.includes(node) || holdings.liveCopies(file).length < commits.voters.replicas) return false;
    return !catalog.heldStates().some(({ files }) => files.get(id)?.nodes.includes(node));
  }

  private mayRetire(node: NodeId): boolean {
    const { office, commits, catalog, placement } = this.estate;
    const { members } = catalog.state;
    if (!members.get(node)?.draining || office.liveness.last(node)?.retired || placement.listed().has(node))
      return false;
    const staying = [...members.values()].filter(({ id, draining }) => !draining && office.liveness.isUp(id));
    return staying.length >= commits.voters.replicas;
  }
}
