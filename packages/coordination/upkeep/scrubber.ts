import type { Member } from '../../catalog/index.ts';
import { asError, type FileId, type FileIdentity, MiB, type NodeId, type SlicebaseError } from '../../core/index.ts';
import { complainer } from '../waiting.ts';
import type { Estate } from './estate.ts';

const BATCH_FILES = 512;
const BATCH_BYTES = 32 * MiB;
/** So that a cluster whose leader changes often is still scrubbed. */
const FIRST_PASS_MS = 60_000;

interface Progress {
  /** What this pass has yet to verify. */
  queue: FileId[];
  nextPassMs: number;
  /** Infinity while a batch is being verified. */
  nextBatchMs: number;
}

/** Has every node verify its files' checksums, slowly and over and over, and those under suspicion first. */
export class Scrubber {
  private readonly progress = new Map<NodeId, Progress>();
  private readonly complain: (error: SlicebaseError) => void;

  constructor(private readonly estate: Estate) {
    const { clock, log } = estate.office.env;
    this.complain = complainer(clock, log, "verify a node's files");
  }

  step(): void {
    const { office, catalog, placement } = this.estate;
    const { clock, tuning } = office.env;
    const { members } = catalog.state;
    const nowMs = clock.nowMs();
    for (const node of this.progress.keys()) if (!members.has(node)) this.progress.delete(node);
    for (const member of members.values()) {
      const progress = this.progress.get(member.id);
      if (progress === undefined) {
        const nextPassMs = nowMs + Math.min(tuning.scrubMs, FIRST_PASS_MS);
        this.progress.set(member.id, { queue: [], nextPassMs, nextBatchMs: nowMs });
      } else if (nowMs >= progress.nextBatchMs && office.liveness.isUp(member.id)) {
        const startsPass = progress.queue.length === 0 && nowMs >= progress.nextPassMs;
        if (startsPass) {
          progress.queue = (placement.listed().get(member.id) ?? []).map(({ id }) => id);
          progress.nextPassMs = nowMs + tuning.scrubMs;
        }
        const batch = this.nextBatch(member.id, progress);
        if (batch.length > 0 || startsPass) void this.verify(member, progress, batch, startsPass);
      }
    }
  }

  private nextBatch(node: NodeId, { queue }: Progress): FileIdentity[] {
    const { catalog, holdings } = this.estate;
    const { suspects } = holdings.of(node);
    for (const file of suspects) if (!queue.includes(file, -BATCH_FILES)) queue.push(file);
    suspects.clear();
    const batch: FileIdentity[] = [];
    for (let batchBytes = 0; queue.length > 0 && batch.length < BATCH_FILES && batchBytes < BATCH_BYTES; ) {
      const file = catalog.state.files.get(queue.pop() as FileId);
      if (!file?.nodes.includes(node)) continue;
      batch.push({ id: file.id, sizeBytes: file.sizeBytes, checksum: file.checksum });
      batchBytes += file.sizeBytes;
    }
    return batch;
  }

  private async verify(
    member: Member,
    progress: Progress,
    files: readonly FileIdentity[],
    ledger: boolean,
  ): Promise<void> {
    const { office, holdings } = this.estate;
    const { clock, tuning, log } = office.env;
    let restMs = (files.reduce((sum, { sizeBytes }) => sum + sizeBytes, 0) / tuning.scrubBytesPerSecond) * 1000;
    progress.nextBatchMs = Infinity;
    try {
      const damaged = new Set((await office.order(member, 'verify', { files, ledger }, tuning.transferMs)).damaged);
      for (const { id } of files) {
        const isNews = holdings.setDamaged(member.id, id, damaged.has(id));
        if (isNews && damaged.has(id)) log.warn({ node: member.id, file: id }, 'the scrub found a damaged file');
      }
    } catch (error) {
      if (!office.signal.aborted) this.complain(asError(error));
      progress.queue.push(...files.map(({ id }) => id));
      if (ledger) progress.nextPassMs = clock.nowMs();
      restMs += tuning.backoffMs;
    }
    progress.nextBatchMs = clock.nowMs() + restMs;
  }
}
