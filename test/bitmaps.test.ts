import { describe, expect, test } from 'vitest';
import { Bitmap } from '../packages/bitmap/index.ts';
import type { BitmapEntry } from '../packages/core/index.ts';
import { below, seededRandom } from '../packages/kernels/testing/index.ts';
import { BACKENDS, streamOf, useBackend } from './support/index.ts';

const entry = (id: number, rows: readonly number[]): BitmapEntry => ({
  id,
  roaring: Bitmap.fromRows(rows).toRoaring(),
});
const rowsOf = (roaring: Uint8Array): number[] => [...Bitmap.fromRoaring(roaring).toRows()];

describe.each(BACKENDS)('raw bit-vectors: $name', (backend) => {
  const connect = useBackend(backend);
  const put = (entries: BitmapEntry[], requestId?: string) =>
    connect().database.putBitmaps(streamOf(entries), { requestId });
  const query = async (text: string) => rowsOf(await connect().database.queryBitmaps(text));
  const get = async (ids: number[]) => {
    const found: [number, number[]][] = [];
    for await (const { id, roaring } of connect().database.getBitmaps(ids)) found.push([id, rowsOf(roaring)]);
    return found;
  };

  test('a range query is an AND of ORs', async () => {
    expect(await put([[2], [1, 4], [3], [], [], [1], [3, 4], [2]].map((rows, id) => entry(id, rows)))).toBe(8);
    expect(await query('[2,3]&[4,6]')).toEqual([3]);
    expect(await query('[1,1]&[6,6]')).toEqual([4]);
    expect(await query('[0,9007199254740991]')).toEqual([1, 2, 3, 4]);
    expect(await query('[0,7]&[50,60]')).toEqual([]);
  });

  test('put replaces, get skips what is absent, and delete counts what was there', async () => {
    const last = 2 ** 53 - 1;
    await put([entry(100, [1]), entry(last, [2 ** 32 - 1])]);
    expect(await query('[100]')).toEqual([1]);
    expect(await put([entry(100, [5]), entry(100, [6])])).toBe(1);
    expect(await query('[100]')).toEqual([6]);
    expect(await get([last, 101, 100])).toEqual([
      [last, [2 ** 32 - 1]],
      [100, [6]],
    ]);
    expect(await connect().database.deleteBitmaps([100, 100, 101, last])).toBe(2);
    expect(await get([100, last])).toEqual([]);
  });

  test('a repeated request applies once', async () => {
    const remove = () => connect().database.deleteBitmaps([200], { requestId: 'delete 200' });
    await put([entry(200, [1])], 'put 200');
    expect(await remove()).toBe(1);
    await put([entry(200, [2])]);
    expect([await put([entry(200, [1])], 'put 200'), await remove()]).toEqual([1, 1]);
    expect(await query('[200]')).toEqual([2]);
  });

  test('one bad entry stores none', async () => {
    const bad = { id: 301, roaring: Buffer.from('not roaring') };
    await expect(put([entry(300, [1]), bad])).rejects.toMatchObject({
      code: '22P03',
      message: expect.stringContaining('301'),
    });
    await expect(put([entry(300, [1]), entry(-1, [1])])).rejects.toThrow("a bit-vector's id");
    expect(await get([300])).toEqual([]);
    await expect(query('[1,')).rejects.toMatchObject({ code: '42601' });
  });

  test('random queries over many vectors match a plain evaluation', async () => {
    const random = seededRandom(1);
    const vectors = Array.from({ length: 300 }, () => Array.from({ length: 200 }, () => below(random, 500) * 400));
    await put(vectors.map((rows, index) => entry(1000 + index, rows)));
    for (let round = 0; round < 30; round++) {
      const spans = Array.from({ length: 1 + below(random, 12) }, () => [below(random, 300), below(random, 12)]);
      const unions = spans.map(([first, more]) => new Set(vectors.slice(first, first + more + 1).flat()));
      const wanted = [...unions[0]].filter((row) => unions.every((union) => union.has(row))).sort((a, b) => a - b);
      expect(await query(spans.map(([first, more]) => `[${1000 + first},${1000 + first + more}]`).join('&'))).toEqual(
        wanted,
      );
    }
  });
});
