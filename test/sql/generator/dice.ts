import { below, pick, type Random, seededRandom } from '../../../packages/kernels/testing/index.ts';

export class Dice {
  private readonly random: Random;

  constructor(seed: number) {
    this.random = seededRandom(seed);
  }

  /** Both ends included. */
  int(least: number, most: number): number {
    return least + below(this.random, most - least + 1);
  }

  chance(odds: number): boolean {
    return this.random() < odds;
  }

  pick<T>(choices: readonly T[]): T {
    return pick(this.random, choices);
  }

  /** Runs one of them. */
  oneOf<T>(...choices: (() => T)[]): T {
    return this.pick(choices)();
  }

  some<T>(least: number, most: number, make: (index: number) => T): T[] {
    return Array.from({ length: this.int(least, most) }, (_, index) => make(index));
  }

  maybe(odds: number, make: () => string): string {
    return this.chance(odds) ? make() : '';
  }
}
