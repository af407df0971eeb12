import { describe, expect, test } from 'vitest';
import { asError, DEFAULT_SETTINGS, type Expr, type SortKey, type Value } from '../../core/index.ts';
import { pick, seededRandom } from '../../kernels/testing/index.ts';
import { rankPath } from './index.ts';
import { bruteForce } from './testing/brute-force.ts';
import { RandomKeys, rankingTable } from './testing/random-keys.ts';

const ROUNDS = 40;
const table = rankingTable(seededRandom(1));

const KINDS: Record<string, (keys: RandomKeys) => Expr[]> = {
  'a column': (keys) => [keys.column()],
  'a weighted sum of exact columns': (keys) => [keys.exactSum()],
  'a weighted sum with floats': (keys) => [keys.floatSum()],
  'Manhattan distance': (keys) => [keys.manhattan()],
  'Euclidean distance': (keys) => [keys.euclidean()],
  'Hamming distance': (keys) => [keys.hamming()],
  'distance to several points': (keys) => [keys.severalPoints()],
  'distance between vectors': (keys) => [keys.vectorDistance()],
  'matching terms': (keys) => [keys.matchScore()],
  'tied columns, then a score': (keys) => [keys.tiedColumn(), keys.tiedColumn(), keys.floatSum()],
  'a tied score, then a column': (keys) => [keys.hamming(), keys.column()],
  'a tied column, then vectors': (keys) => [keys.tiedColumn(), keys.vectorDistance()],
  'vectors, then a column': (keys) => [keys.vectorDistance(), keys.column()],
  'a key that has no bound, in second place': (keys) => [keys.tiedColumn(), keys.opaque(), keys.column()],
};

/** An overflow is part of the answer. */
function outcome(run: () => Value[][]): string[] {
  try {
    return run().map((row) => row.join());
  } catch (error) {
    return [asError(error).code === '22003' ? 'out of range' : expect.fail(String((error as Error).stack))];
  }
}

describe('the first rows are those of a full sort', () => {
  test.each(Object.entries(KINDS))('by %s', (name, make) => {
    const random = seededRandom(name.length);
    const keys = new RandomKeys(random);
    for (let round = 0; round < ROUNDS; round++) {
      const order: SortKey[] = make(keys).map((expr) => keys.directed(expr));
      const conditions = keys.conditions();
      const sorted = outcome(() => bruteForce(table, conditions, order).slice(0, 4000));
      expect(rankPath(order, DEFAULT_SETTINGS), `round ${round}`).toBe('slices');
      for (const path of ['slices', 'slices', 'auto'] as const) {
        const limit = pick(random, [1, 1, 2, 10, 10, 150, 1000, 4000]);
        const ranked = outcome(() => table.scan(conditions, { kind: 'rank', order, limit, outputs: [] }, { path }));
        expect(ranked, `round ${round}, limit ${limit}, ${path}`).toEqual(sorted.slice(0, limit));
      }
    }
  });
});
