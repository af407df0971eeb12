import { expect, test } from 'vitest';
import { scratch } from '../../kernels/index.ts';
import { EDGE_SIZES, maskOf, Random, rowsIn, slicesOf } from '../testing/samples.ts';
import { dropRowsFrom, TopSearch } from './top-search.ts';

test('the greatest and least k codes under a mask, ties in row order', () => {
  const random = new Random(1);
  const shapes = [...[0, 1, 3, 31, 64, 100].map((width) => [900, width]), ...EDGE_SIZES.map((size) => [size, 7])];
  for (const [rowCount, width] of shapes) {
    const codes = random.codes(rowCount, width);
    for (const greatest of [true, false]) {
      scratch.scope(() => {
        const [rows, slices] = [random.rows(rowCount, random.pick([1, 0.3])), slicesOf(codes)];
        const sorted = rows.toSorted((a, b) => Number(codes[a] - codes[b]) * (greatest ? -1 : 1));
        for (const k of [1, 2, 100, rows.length >> 1 || 1, rows.length + 5]) {
          const search = new TopSearch(maskOf(rowCount, rows), k);
          search.preferCodes(slices, greatest);
          expect(rowsIn(search.finish()).join()).toBe(Uint32Array.from(sorted.slice(0, k)).sort().join());
        }
      });
    }
  }
});

test.each([-5, 0, 1, 8, 9, 2047, 2048, 5000])('rows from %i are dropped', (first) => {
  scratch.scope(() => {
    const rows = [0, 1, 7, 8, 9, 2047];
    const mask = maskOf(2048, rows);
    dropRowsFrom(mask, first);
    expect(rowsIn(mask)).toEqual(rows.filter((row) => row < first));
  });
});
