import { SlicebaseError, SqlState } from '../../packages/core/index.ts';
import type { Dice } from './dice.ts';
import type { Process } from './scheduler.ts';

const unreachable = (name: string, why: string): SlicebaseError =>
  new SlicebaseError(SqlState.connectionFailure, `cannot reach ${name}: ${why}`);

/** Carries calls between processes. Either half of a call may be delayed, overtaken or lost. */
export class FakeNetwork {
  /** Each says whether it blocks messages from one process to another. */
  readonly cuts = new Set<(from: string, to: string) => boolean>();
  lossRate = 0;
  /** The share of messages that take seconds, and so may arrive after their sender has given up. */
  lagRate = 0;

  constructor(private readonly dice: Dice) {}

  call<T>(from: Process, to: Process | undefined, timeoutMs: number, handle: () => T | Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      if (!to?.isAlive) {
        from.after(1, () => reject(unreachable(to?.name ?? 'it', 'nothing is listening there')));
        return;
      }
      const cancel = from.after(timeoutMs, () => reject(unreachable(to.name, 'it did not answer in time')));
      const answer = (settle: () => void): void =>
        this.send(to, from, () => {
          cancel();
          settle();
        });
      this.send(from, to, async () => {
        try {
          const value = await handle();
          answer(() => resolve(value));
        } catch (error) {
          answer(() => reject(error));
        }
      });
    });
  }

  private send(from: Process, to: Process, deliver: () => void): void {
    const { dice } = this;
    for (const blocks of this.cuts) if (blocks(from.name, to.name)) return;
    if (dice.chance(this.lossRate)) return;
    to.after(dice.chance(this.lagRate) ? dice.between(100, 9000) : dice.fraction() * 10, deliver);
  }
}
