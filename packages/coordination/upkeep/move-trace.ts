import type { Clock, FinishedMove, NodeId } from '../../core/index.ts';
import type { CopyOrder } from '../seams.ts';

const KEPT_MOVES = 64;

/** The last copies, for people who watch the cluster. Nothing is decided from it. */
export class MoveTrace {
  private moves: (Omit<FinishedMove, 'ageMs'> & { readonly endedAtMs: number })[] = [];

  constructor(private readonly clock: Clock) {}

  /** One move for each node that the files came from. */
  record(to: NodeId, copied: CopyOrder['files']): void {
    const endedAtMs = this.clock.nowMs();
    const moves = [...new Set(copied.map(({ sources }) => sources[0].id))].map((from) => {
      const sizes = copied.filter(({ sources }) => sources[0].id === from).map(({ file }) => file.sizeBytes);
      return { from, to, files: sizes.length, sizeBytes: sizes.reduce((sum, size) => sum + size, 0), endedAtMs };
    });
    this.moves = [...moves, ...this.moves].slice(0, KEPT_MOVES);
  }

  list(): FinishedMove[] {
    const nowMs = this.clock.nowMs();
    return this.moves.map(({ endedAtMs, ...move }) => ({ ...move, ageMs: Math.round(nowMs - endedAtMs) }));
  }
}
