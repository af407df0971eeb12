import fc from 'fast-check';
import { expect, test } from 'vitest';
import { batchOf, compareValues, INTEGER, rowsOf, TEXT, type Value } from '../../../packages/core/index.ts';
import { cutSegments } from './cut-segments.ts';
import { sortBatches } from './external-sort.ts';

const TYPES = [TEXT, INTEGER, INTEGER];
const row = fc.tuple(fc.option(fc.constantFrom('a', 'b', '😀')), fc.option(fc.bigInt(-3n, 3n)), fc.bigInt(0n, 999n));

test('rows that spill in many runs come out as one stable sort would give them', async () => {
  const input = fc.array(fc.array(row, { maxLength: 60, size: 'max' }), { maxLength: 30, size: 'max' });
  await fc.assert(
    fc.asyncProperty(input, fc.integer({ min: 1, max: 2000 }), async (parts, runRows) => {
      const sorted: Value[][] = [];
      for await (const batch of sortBatches(
        parts.map((part) => batchOf(TYPES, part)),
        [1, 0],
        runRows,
      ))
        sorted.push(...rowsOf(batch));
      expect(sorted).toEqual(parts.flat().sort((a, b) => compareValues(a[1], b[1]) || compareValues(a[0], b[0])));
    }),
    { seed: 1, numRuns: 25 },
  );
});

async function segmentSizes(keys: (string | null)[], segmentRows: number, partitionBy: number[]): Promise<number[]> {
  const batches = [keys.slice(0, 3), keys.slice(3)].map((part) =>
    batchOf(
      [TEXT],
      part.map((key) => [key]),
    ),
  );
  const sizes: number[] = [];
  for await (const pieces of cutSegments(batches, { segmentRows, columnsPerGroup: 0, sortBy: [], partitionBy })) {
    sizes.push(pieces.reduce((total, piece) => total + piece.rowCount, 0));
  }
  return sizes;
}

test('a segment ends when it is full, or with its partition', async () => {
  const keys = ['b', 'a', null, 'a', 'b', 'a', 'a', 'a'];
  expect(await segmentSizes(keys, 3, [])).toEqual([3, 3, 2]);
  expect(await segmentSizes(keys, 3, [0])).toEqual([3, 2, 2, 1]);
});

test('a write that would make countless partitions is refused', async () => {
  const keys = Array.from({ length: 10_001 }, (_, at) => String(at));
  await expect(segmentSizes(keys, 3, [0])).rejects.toThrow(/at most 10000 partitions/);
});
