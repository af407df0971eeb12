import { createRequire } from 'node:module';
import { describe, expect, test } from 'vitest';
import { SlicebaseError } from '../core/index.ts';
import { maskBytes, rowsOfMask, scratch } from '../kernels/index.ts';
import { damage, sameBytes, seededRandom } from '../kernels/testing/index.ts';
import { Bitmap } from './index.ts';
import { mixedRows } from './testing/index.ts';

const { RoaringBitmap32 } = createRequire(import.meta.url)('roaring-wasm') as typeof import('roaring-wasm');

function peerBytes(rows: Uint32Array, withRuns: boolean): Uint8Array {
  const peer = new RoaringBitmap32(rows);
  if (withRuns) peer.runOptimize();
  else peer.removeRunCompression();
  const bytes = peer.serialize(true);
  peer.dispose();
  return bytes;
}

function expectRows(bitmap: Bitmap, rows: Uint32Array): void {
  expect(bitmap.count()).toBe(rows.length);
  expect(sameBytes(bitmap.toRows(), rows)).toBe(true);
  expect(bitmap.endRow()).toBe((rows.at(-1) ?? -1) + 1);
}

const ROW_COUNT = 3 * 65_536;
const ALL_ROWS = Uint32Array.from({ length: ROW_COUNT }, (_, row) => row);

function flagsOf(rows: Uint32Array): Uint8Array {
  const flags = new Uint8Array(ROW_COUNT);
  for (const row of rows) flags[row] = 1;
  return flags;
}

describe('set operations', () => {
  const twins = {
    and: (a: number, b: number) => a & b,
    or: (a: number, b: number) => a | b,
    xor: (a: number, b: number) => a ^ b,
    andNot: (a: number, b: number) => a & ~b,
  };

  test.each(Object.keys(twins) as (keyof typeof twins)[])('%s matches its twin on every pair of forms', (name) => {
    const random = seededRandom(1);
    for (let round = 0; round < 100; round++) {
      const [a, b] = [mixedRows(random, ROW_COUNT), mixedRows(random, ROW_COUNT)];
      const [inA, inB, twin] = [flagsOf(a), flagsOf(b), twins[name]];
      const left = Bitmap.fromRoaring(peerBytes(a, true));
      const right = round % 3 === 0 ? Bitmap.fromRows(b) : Bitmap.fromRoaring(peerBytes(b, true));
      scratch.scope(() => {
        const placed = round % 2 === 0 ? left : left.copyTo(scratch.allocate(left.dataBytes()));
        const wanted = ALL_ROWS.filter((row) => twin(inA[row], inB[row]));
        expectRows(placed[name](right), wanted);
      });
    }
  });

  test('a many-way OR equals one OR after another', () => {
    const random = seededRandom(2);
    for (let round = 0; round < 40; round++) {
      const bitmaps = Array.from({ length: round % 6 }, () =>
        Bitmap.fromRoaring(peerBytes(mixedRows(random, ROW_COUNT), true)),
      );
      expectRows(Bitmap.union(bitmaps), bitmaps.reduce((all, bitmap) => all.or(bitmap), Bitmap.EMPTY).toRows());
    }
  });
});

test('rows may repeat, come in any order, and reach 2^32 - 1', () => {
  const bitmap = Bitmap.fromRows([2 ** 32 - 1, 7, 65_536, 7, 2 ** 31]);
  expectRows(Bitmap.fromRoaring(bitmap.toRoaring()), Uint32Array.of(7, 65_536, 2 ** 31, 2 ** 32 - 1));
  expect([6, 7, 65_543, 2 ** 32 - 1, 2 ** 32 + 7].map((row) => bitmap.has(row))).toEqual([
    false,
    true,
    false,
    true,
    false,
  ]);
});

test.each([0, 1, 127, 128, 65_535, 65_536, 65_537, 150_000])('%i rows go to a mask and back', (rowCount) => {
  const random = seededRandom(rowCount);
  for (let round = 0; round < 10; round++) {
    const rows = mixedRows(random, rowCount);
    const flags = flagsOf(rows);
    scratch.scope(() => {
      const sizeBytes = maskBytes(rowCount);
      const mask = scratch.zeroed(sizeBytes);
      Bitmap.fromRoaring(peerBytes(rows, true)).addToMask(mask, sizeBytes);
      expect(sameBytes(rowsOfMask(mask, sizeBytes), rows)).toBe(true);
      const bitmap = Bitmap.fromMask(mask, sizeBytes);
      expectRows(bitmap, rows);
      const stored = Bitmap.fromRoaring(bitmap.toRoaring());
      expect(ALL_ROWS.findIndex((row) => stored.has(row) !== (flags[row] === 1))).toBe(-1);
    });
  }
});

describe('portable Roaring', () => {
  test('CRoaring reads ours, we read its, and ours is no larger', () => {
    const random = seededRandom(3);
    for (let round = 0; round < 60; round++) {
      const rows = mixedRows(random, (round % 7) * 65_536);
      expectRows(Bitmap.fromRoaring(peerBytes(rows, false)), rows);
      const ours = Bitmap.fromRows(rows).toRoaring();
      const peer = RoaringBitmap32.deserialize(ours, true);
      expect(sameBytes(peer.toUint32Array(), rows)).toBe(true);
      peer.dispose();
      expect(ours.length).toBeLessThanOrEqual(peerBytes(rows, true).length + 32);
    }
  });

  test('damaged bytes give a clean error, or a sound bitmap', () => {
    const random = seededRandom(4);
    const samples = Array.from({ length: 20 }, () => peerBytes(mixedRows(random, 5 * 65_536), random() < 0.7));
    let refused = 0;
    for (let round = 0; round < 4000; round++) {
      try {
        const bitmap = Bitmap.fromRoaring(damage(samples[round % samples.length], random));
        expect(Bitmap.fromRoaring(bitmap.toRoaring()).xor(bitmap).isEmpty()).toBe(true);
      } catch (error) {
        if (!(error instanceof SlicebaseError && error.code === '22P03')) throw error;
        refused++;
      }
    }
    expect(refused).toBeGreaterThan(2000);
  });

  test('a header that promises four billion containers is refused at once', () => {
    expect(() => Bitmap.fromRoaring(Uint8Array.of(0x3a, 0x30, 0, 0, 255, 255, 255, 255))).toThrow('cut short');
  });
});
