import { expect, test } from 'vitest';
import { CHUNK_ROWS, type SegmentRead } from '../../packages/core/index.ts';
import { below, seededRandom } from '../../packages/kernels/testing/index.ts';
import { lendThreads } from './lend-threads.ts';

const segment = (id: string, rowCount: number) => ({ id, rowCount }) as SegmentRead;
const windows = (shares: readonly SegmentRead[][]) => shares.map((share) => share.map(({ window }) => window));
const dear = () => 1000;

test('a dear segment is shared among the spare threads, and a cheap one is not', () => {
  const shares = [[], [segment('a', 1_000_000)], [], []];
  expect(windows(lendThreads(shares, [0, 3], dear))).toEqual([
    [[5 * CHUNK_ROWS, 10 * CHUNK_ROWS]],
    [[0, 5 * CHUNK_ROWS]],
    [],
    [[10 * CHUNK_ROWS, 1_000_000]],
  ]);
  expect(lendThreads(shares, [0, 3], () => 0.2)).toEqual(shares);
});

test('every row is given to one thread, in windows that start on a chunk', () => {
  const random = seededRandom(5);
  let cutCount = 0;
  for (let round = 0; round < 500; round++) {
    const shares = Array.from({ length: 1 + below(random, 20) }, (): SegmentRead[] => []);
    const segments = Array.from({ length: 1 + below(random, 4) }, (_, at) =>
      segment(`${at}`, 1 + below(random, 2 ** 20)),
    );
    for (const each of segments) shares[below(random, shares.length)].push(each);
    const spare = [...shares.keys()].filter((at) => shares[at].length === 0 && random() < 0.8);
    const lent = lendThreads(shares, spare, () => 10 * random());
    for (const { id, rowCount } of segments) {
      const parts = lent.flat().flatMap((read) => (read.id === id ? [read.window ?? [0, rowCount]] : []));
      parts.sort(([a], [b]) => a - b);
      expect([...parts.map(([start]) => start), rowCount]).toEqual([0, ...parts.map(([, end]) => end)]);
      expect(parts.every(([start, end]) => start % CHUNK_ROWS === 0 && start < end)).toBe(true);
      if (parts.length > 1) cutCount++;
    }
    for (const [at, share] of lent.entries()) {
      expect(share.length).toBeLessThanOrEqual(spare.includes(at) ? 1 : shares[at].length);
    }
  }
  expect(cutCount).toBeGreaterThan(300);
});
