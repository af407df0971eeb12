import { expect, test } from 'vitest';
import { emptyMask } from '../../bsi/index.ts';
import { heap, scratch } from '../../kernels/index.ts';
import { RangeCache } from './range-cache.ts';

const ENTRY_BYTES = 512;
let cache: RangeCache;

const range = (low: number, high: number) => ({ low: BigInt(low), high: BigInt(high) });

/** An entry's first two bytes are its bounds. */
function add(low: number, high: number, file = 'pack'): void {
  scratch.scope(() => {
    const mask = emptyMask(256);
    heap.u8.set([low, high], mask.address);
    cache.add(file, 0, range(low, high), mask);
  });
}

const has = (low: number, high: number, file = 'pack'): boolean =>
  cache.cover(file, 0, range(low, high), 1, false) !== null;

test('a cover takes the entry inside the range that reaches furthest', () => {
  cache = new RangeCache(100 * ENTRY_BYTES);
  for (const pair of '1-5 3-8 4-10 9-14 10-12 17-20 15-25'.split(' ')) add(...(pair.split('-').map(Number) as [0, 0]));
  const cover = cache.cover('pack', 0, range(1, 20), 6, true)!;
  expect(cover.cached.map((rows) => `${heap.u8[rows]}-${heap.u8[rows + 1]}`)).toEqual(['1-5', '4-10', '9-14', '17-20']);
  expect(cover.missing).toEqual([15, 16]);
  expect(cache.cover('pack', 0, range(1, 20), 5, true)).toBeNull();
  expect(cache.cover('pack', 0, range(1, 20), 20, false)).toBeNull();
  expect(cache.cover('pack', 0, range(1, 14), 20, false)?.cached).toHaveLength(3);
  expect(cache.cover('pack', 1, range(1, 5), 20, false)).toBeNull();
});

test('the clock spares an entry that has been used, and keeps to the budget', () => {
  cache = new RangeCache(3 * ENTRY_BYTES);
  for (const code of [1, 2, 3]) add(code, code);
  expect(has(1, 1)).toBe(true);
  add(4, 4);
  expect([1, 2, 3, 4].map((code) => has(code, code))).toEqual([true, false, true, true]);
  for (let code = 5; code < 50; code++) add(code, code);
  expect(cache.usedBytes).toBe(3 * ENTRY_BYTES);
});

test('an entry larger than the budget is not kept', () => {
  cache = new RangeCache(ENTRY_BYTES - 1);
  add(1, 2);
  expect(cache.usedBytes).toBe(0);
});

test('a column has a bounded number of entries, and a forgotten file has none', () => {
  cache = new RangeCache(1000 * ENTRY_BYTES);
  for (let code = 0; code < 200; code++) add(code, code);
  add(1, 2, 'other');
  expect(cache.usedBytes).toBe(65 * ENTRY_BYTES);
  cache.forget('pack');
  expect([has(199, 199), has(1, 2, 'other'), cache.usedBytes]).toEqual([false, true, ENTRY_BYTES]);
});
