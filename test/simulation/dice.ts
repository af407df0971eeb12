import { type Random, seededRandom } from '../../packages/kernels/testing/index.ts';

/** Every choice in a run comes from here, so that its seed replays it. */
export class Dice {
  readonly fraction: Random;

  constructor(seed: number) {
    // Spread out, so that neighbouring seeds share no stretch of their sequences.
    this.fraction = seededRandom(Math.imul(seed + 1, 0x2c1b3c6d));
  }

  /** A whole number; both ends are included. */
  between(low: number, high: number): number {
    return low + Math.floor(this.fraction() * (high - low + 1));
  }

  chance(probability: number): boolean {
    return this.fraction() < probability;
  }

  pick<T>(items: readonly T[]): T {
    return items[this.between(0, items.length - 1)];
  }

  id(): string {
    return this.between(2 ** 28, 2 ** 32 - 1).toString(16);
  }
}
