/** The workload of Burdick et al.: vectors of 5 to 6 KB, and skewed point and range queries over their ids. */
import { Bitmap } from '../packages/bitmap/index.ts';
import type { BitmapEntry } from '../packages/core/index.ts';
import { below, seededRandom } from '../packages/kernels/testing/index.ts';

export interface RangeQuery {
  readonly text: string;
  readonly ranges: readonly (readonly [number, number])[];
}

const ROW_COUNT = 2 ** 20;
const MOST_RANGES = 4;
const WIDEST_RANGE = 100;

export function paperVectors(count: number): BitmapEntry[] {
  const random = seededRandom(1);
  return Array.from({ length: count }, (_, id) => {
    const rows = Array.from({ length: 2450 + below(random, 500) }, () => below(random, ROW_COUNT));
    return { id, roaring: Bitmap.fromRows(rows).toRoaring() };
  });
}

/** A range query ANDs 2 to 4 ranges of up to 100 ids. Half of all queries fall on the first eighth of the ids. */
export function paperQueries(vectorCount: number, count: number): Record<'point' | 'range', RangeQuery[]> {
  const random = seededRandom(2);
  const query = (rangeCount: number, widest: number): RangeQuery => {
    const ranges = Array.from({ length: rangeCount }, () => {
      const first = Math.floor(random() ** 3 * vectorCount);
      return [first, first + below(random, widest)] as const;
    });
    return { ranges, text: ranges.map((range) => `[${range}]`).join('&') };
  };
  return {
    point: Array.from({ length: count }, () => query(1, 1)),
    range: Array.from({ length: count }, () => query(2 + below(random, MOST_RANGES - 1), WIDEST_RANGE)),
  };
}
