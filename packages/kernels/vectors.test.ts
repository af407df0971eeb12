import { expect, test } from 'vitest';
import { CODE_BLOCK, f64At, heap, scratch, u8At, u32At, VectorSum, vectorKernels } from './index.ts';
import { below, seededRandom } from './testing/index.ts';

const ROW_COUNT = 9;
const DIMENSIONS = [1, 2, 3, 4, 5, 31, 32, 33, 100, 128];
const TWINS = {
  absolute: (x: number, q: number) => Math.abs(x - q),
  square: (x: number, q: number) => (x - q) ** 2,
  product: (x: number, q: number) => x * q,
};

/** Small whole numbers, so that no order of adding them rounds. */
function sample(length: number, seed: number): Float32Array {
  const random = seededRandom(seed);
  return Float32Array.from({ length }, () => below(random, 41) - 20);
}

test.each(Object.keys(TWINS) as (keyof typeof TWINS)[])('%s sums are added, and stop only past enough', (shape) => {
  for (const dimensions of DIMENSIONS) {
    const [values, point] = [sample(ROW_COUNT * dimensions, 1), sample(dimensions, 2)];
    const rows = Uint32Array.of(8, 0, 3, 3, 5);
    const expected = Array.from(rows, (row) =>
      point.reduce((sum, q, i) => sum + TWINS[shape](values[row * dimensions + i], q), 0),
    );
    const sums = (enough: number): number[] =>
      scratch.scope(() => {
        const out = scratch.copyOf(new Float64Array(rows.length).fill(7));
        const [list, stored, query] = [rows, values, point].map((array) => scratch.copyOf(array));
        vectorKernels.addVectorSums(VectorSum[shape], out, list, rows.length, stored, query, dimensions, enough);
        return Array.from(f64At(out, rows.length), (sum) => sum - 7);
      });
    expect(sums(Infinity)).toEqual(expected);
    for (const enough of [expected[0], expected[0] / 4]) {
      const capped = (sum: number): number => (sum > enough ? Infinity : sum);
      expect(sums(enough).map(capped)).toEqual(expected.map(capped));
    }
  }
});

test('squared norms are taken in doubles', () => {
  for (const dimensions of DIMENSIONS) {
    const values = sample(ROW_COUNT * dimensions, 3).map((value) => value * 2 ** 100);
    const norm = (row: number): number =>
      values.subarray(row * dimensions, (row + 1) * dimensions).reduce((sum, x) => sum + x * x, 0);
    scratch.scope(() => {
      const sums = scratch.zeroed(8 * ROW_COUNT);
      vectorKernels.addSquaredNorms(sums, ROW_COUNT, scratch.copyOf(values), dimensions);
      expect([...f64At(sums, ROW_COUNT)]).toEqual(Array.from({ length: ROW_COUNT }, (_, row) => norm(row)));
    });
  }
});

test.each(Object.keys(TWINS) as (keyof typeof TWINS)[])('%s sums of codes keep the rows within a limit', (shape) => {
  const random = seededRandom(4);
  const { dimensions, queryBytes } = CODE_BLOCK;
  const codes = Uint8Array.from({ length: 50 * dimensions }, () => (random() < 0.1 ? 255 : below(random, 256)));
  const query = new Uint8Array(queryBytes);
  const weights = new Int16Array(query.buffer, dimensions);
  for (let i = 0; i < dimensions; i++) {
    query[i] = shape === 'product' ? 255 * below(random, 2) : below(random, 250);
    if (shape === 'product') weights[i] = below(random, 2 ** 15);
    else query[dimensions + i] = query[i] + below(random, 3);
  }
  const part = (code: number, i: number): number =>
    shape === 'product'
      ? (code ^ query[i]) * weights[i]
      : TWINS[shape](Math.max(0, query[i] - code, code - query[dimensions + i]), 0);
  const sumOf = (row: number): number =>
    codes.subarray(row * dimensions, (row + 1) * dimensions).reduce((sum, code, i) => sum + part(code, i), row);
  const rows = Uint32Array.from({ length: 25 }, (_, index) => 2 * index);
  for (const most of [0, sumOf(10), sumOf(10) - 1, 2 ** 31 - 1]) {
    scratch.scope(() => {
      const [list, sums] = [scratch.copyOf(rows), scratch.copyOf(rows)];
      const count = vectorKernels.siftCodes(
        VectorSum[shape],
        list,
        sums,
        rows.length,
        scratch.copyOf(codes),
        scratch.copyOf(query),
        most,
      );
      const expected = rows.filter((row) => sumOf(row) <= most);
      expect([u32At(list, count), u32At(sums, count)]).toEqual([expected, expected.map(sumOf)]);
    });
  }
});

test('codes are spread a row apart', () => {
  scratch.scope(() => {
    const block = scratch.zeroed(3 * CODE_BLOCK.dimensions);
    vectorKernels.spreadCodes(block + 5, scratch.copyOf(Uint32Array.of(7, 255, 1)), 3);
    expect([0, 1, 2].map((row) => heap.u8[block + row * CODE_BLOCK.dimensions + 5])).toEqual([7, 255, 1]);
    expect(u8At(block, 3 * CODE_BLOCK.dimensions).filter(Boolean)).toHaveLength(3);
  });
});
