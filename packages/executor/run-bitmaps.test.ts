import { expect, test } from 'vitest';
import { Bitmap } from '../bitmap/index.ts';
import { DEFAULT_SETTINGS, KiB, zeroCounters } from '../core/index.ts';
import { BufferPool, encodeBitmapFile } from '../storage/index.ts';
import { runBitmapTask } from './run-bitmaps.ts';

test('a union of more files than the pool holds is exact', () => {
  const rows = Array.from({ length: 3000 }, (_, id) => id * 50_000);
  const files = {
    pool: new BufferPool(16 * KiB),
    locate: (file: string) => encodeBitmapFile(Bitmap.fromRows([Number(file)])),
  };
  const context = { settings: DEFAULT_SETTINGS, counters: zeroCounters(), checkpoint: () => undefined };
  const output = runBitmapTask({ kind: 'bitmaps', unions: [rows.map(String), [], ['7']] }, files, context);
  expect(output.map((roaring) => [...Bitmap.fromRoaring(roaring).toRows()])).toEqual([rows, [], [7]]);
  expect(files.pool.statistics().usedBytes).toBeLessThanOrEqual(16 * KiB);
});

test('an intersection reads no further once it is empty', () => {
  const read: string[] = [];
  const locate = (file: string) => {
    read.push(file);
    return encodeBitmapFile(Bitmap.fromRows([Number(file)]));
  };
  const context = { settings: DEFAULT_SETTINGS, counters: zeroCounters(), checkpoint: () => undefined };
  const run = (unions: string[][]) =>
    runBitmapTask({ kind: 'bitmaps', unions, intersect: true }, { pool: new BufferPool(0), locate }, context).map(
      (roaring) => [...Bitmap.fromRoaring(roaring).toRows()],
    );
  expect(run([['1'], ['2'], ['3']])).toEqual([[]]);
  expect(read).toEqual(['1', '2']);
  expect(
    run([
      ['1', '2'],
      ['2', '3'],
    ]),
  ).toEqual([[2]]);
});
