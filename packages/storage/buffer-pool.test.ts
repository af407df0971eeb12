import { expect, test } from 'vitest';
import { GiB, KiB } from '../core/index.ts';
import { BufferPool } from './index.ts';

/** Uses the keys under one lease, and returns those that had to be loaded. */
function use(pool: BufferPool, keys: readonly number[], sizeBytes = 100 * KiB): number[] {
  const loaded: number[] = [];
  const lease = pool.lease();
  try {
    for (const key of keys) lease.hold('file', key, (claim) => claim.allocate(sizeBytes) + loaded.push(key));
  } finally {
    lease.release();
  }
  return loaded;
}

test('an entry that is used again outlasts a scan through many that are not', () => {
  const pool = new BufferPool(420 * KiB);
  use(pool, [0]);
  for (let key = 1; key <= 20; key++) {
    expect([...use(pool, [0]), ...use(pool, [key])]).toEqual([key]);
    expect(pool.statistics().usedBytes).toBeLessThanOrEqual(420 * KiB);
  }
  expect(pool.statistics()).toMatchObject({ hits: 20, misses: 21, evictions: 17 });
});

test('a lease may hold more than the budget, until it is released', () => {
  const pool = new BufferPool(250 * KiB);
  expect(use(pool, [1, 2, 3, 4, 5, 1, 2])).toEqual([1, 2, 3, 4, 5]);
  expect(pool.statistics().usedBytes).toBeLessThanOrEqual(250 * KiB);
});

test('an entry stays while either of two leases holds it', () => {
  const pool = new BufferPool(0);
  const lease = pool.lease();
  lease.hold('file', 1, () => 'held');
  expect([...use(pool, [1]), ...use(pool, [2]), ...use(pool, [1])]).toEqual([2]);
  lease.release();
  expect(use(pool, [1])).toEqual([1]);
});

test('a working set beyond kernel memory fails clearly, and leaves the pool usable', () => {
  const pool = new BufferPool(100 * GiB);
  expect(() => use(pool, [1, 2, 3, 4, 5], GiB)).toThrow(expect.objectContaining({ code: '53200' }));
  expect(use(pool, [6, 7, 8], GiB)).toEqual([6, 7, 8]);
  pool.close();
  expect(pool.statistics().usedBytes).toBe(0);
});

test('a loader that throws leaves nothing behind', () => {
  const pool = new BufferPool(GiB);
  for (let round = 0; round < 5; round++) {
    const load = () =>
      pool.lease().hold('file', 1, (claim) => {
        claim.allocate(GiB);
        throw new Error('damaged');
      });
    expect(load).toThrow('damaged');
  }
  expect(pool.statistics().usedBytes).toBe(0);
});

test('a forgotten file is read afresh, and its entries in use go when they are released', () => {
  const pool = new BufferPool(GiB);
  use(pool, [1, 2]);
  const lease = pool.lease();
  lease.hold('file', 1, () => 'unused');
  pool.forget('file');
  expect(Math.round(pool.statistics().usedBytes / (100 * KiB))).toBe(1);
  lease.release();
  expect(pool.statistics().usedBytes).toBe(0);
  expect(use(pool, [1, 2])).toEqual([1, 2]);
});
