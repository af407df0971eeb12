import { expect, test } from 'vitest';
import { maskBytes, scratch, setMaskRows } from '../../kernels/index.ts';
import { below, pick, seededRandom } from '../../kernels/testing/index.ts';
import { RowBounds } from './row-bounds.ts';

const ROW_COUNT = 300;
const TWINS = { linear: (x: bigint) => x, absolute: (x: bigint) => (x < 0n ? -x : x), square: (x: bigint) => x * x };

test.each([1, 5, 8, 11, 40])('the bounds from %i slices are the least and most that the rest allow', (depth) => {
  const random = seededRandom(depth);
  for (let round = 0; round < 20; round++) {
    scratch.scope(() => {
      const rows = Uint32Array.from({ length: 1 + below(random, 20) }, () => below(random, ROW_COUNT));
      const expected = Array.from(rows, (row) => [row, 0, 0]);
      const bounds = new RowBounds(3, depth, rows.length);
      for (const shape of ['linear', 'absolute', 'square'] as const) {
        const sliceCount = pick(random, shape === 'linear' ? [0, 9, 32, 36] : [0, 1, 8, 9, 17]);
        const values = Array.from({ length: ROW_COUNT }, () => BigInt(Math.floor(random() ** 2 * 2 ** sliceCount)));
        const slices = Array.from({ length: sliceCount }, (_, index) => {
          const slice = scratch.zeroed(maskBytes(ROW_COUNT));
          setMaskRows(
            slice,
            Uint32Array.from(values.keys()).filter((row) => (values[row] >> BigInt(index)) & 1n),
          );
          return slice;
        });
        const [weight, offset, step] = [below(random, 21) - 10, -below(random, 2 ** sliceCount), 1 + below(random, 3)];
        const [width, top] = [pick(random, [0, 1] as const), 2 ** sliceCount];
        const codes = { sliceCount, maxCode: BigInt(top - 1), slice: (index: number) => slices[index] };
        bounds.addTerm(shape, weight, offset, step, { codes, width, top });

        const unread = (1n << BigInt(Math.max(0, sliceCount - Math.min(depth, 32)))) - 1n;
        for (const sums of expected) {
          const value = values[sums[0]];
          const ends = [value & ~unread, (value | unread) + BigInt(width)].map(
            (x) => BigInt(offset) + BigInt(step) * x,
          );
          if (ends[0] < 0n && ends[1] > 0n) ends.push(0n);
          const terms = ends.map((x) => Number(BigInt(weight) * TWINS[shape](x)));
          sums[1] += Math.min(...terms);
          sums[2] += Math.max(...terms);
        }
      }
      for (const most of [Infinity, expected[0][1]]) {
        const found: number[][] = [];
        bounds.sift(scratch.copyOf(rows), rows.length, most, (...bound) => found.push(bound));
        expect(found).toEqual(expected.filter(([, low]) => low <= most));
      }
    });
  }
});
