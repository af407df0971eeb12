import { expect, test } from 'vitest';
import { Allocator } from './allocator.ts';
import { allocate, footprintBytes, free, heap, maskKernels, rowsOfMask, scratch, u32At } from './index.ts';
import { below, pick, seededRandom } from './testing/index.ts';

test('allocations are aligned and never overlap, and freeing them all leaves one whole space', () => {
  const random = seededRandom(1);
  const allocator = new Allocator(1000, 2 ** 32 - 1);
  const live: [number, number][] = [];
  for (let round = 0; round < 20_000; round++) {
    if (live.length > 200 || (live.length > 0 && random() < 0.45)) {
      allocator.free(live.splice(below(random, live.length), 1)[0][0]);
    } else {
      const sizeBytes = pick(random, [1, 256, 2 ** 17, 1 + below(random, 2 ** 25)]);
      const start = allocator.allocate(sizeBytes);
      expect(start % 64 === 0 && live.every(([from, to]) => to <= start || start + sizeBytes <= from)).toBe(true);
      live.push([start, start + sizeBytes]);
    }
  }
  for (const [address] of live) allocator.free(address);
  expect(allocator.allocate(2 ** 32 - 2048)).toBe(1024);
});

test('running out is an error with a SQLSTATE, and freeing twice is refused', () => {
  expect(() => allocate(2 ** 32)).toThrow(expect.objectContaining({ code: '53200' }));
  const address = allocate(1);
  free(address);
  expect(() => free(address)).toThrow('not allocated');
});

test('64 slices of 128 KiB start in 64 different cache sets', () => {
  expect(new Set(Array.from({ length: 64 }, (_, i) => (i * footprintBytes(2 ** 17)) % 4096)).size).toBe(64);
});

test('kernels and views work past 2 GiB', () => {
  const filler = allocate(3 * 2 ** 30);
  const mask = allocate(256);
  expect(mask).toBeGreaterThan(2 ** 31);
  u32At(mask, 64).fill(0);
  maskKernels.maskSetRange(mask, 62, 66);
  expect([...rowsOfMask(mask, 256)]).toEqual([62, 63, 64, 65]);
  expect(heap.u32[(mask >>> 2) + 2]).toBe(3);
  free(mask);
  free(filler);
});

test('scratch gives back what outgrew its arena, even when the scope throws', () => {
  const mark = scratch.mark();
  for (let round = 0; round < 5; round++) {
    expect(() =>
      scratch.scope(() => {
        scratch.allocate(2 ** 31);
        throw new Error('stopped');
      }),
    ).toThrow('stopped');
  }
  expect(scratch.mark()).toBe(mark);
});
