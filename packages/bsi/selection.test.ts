import { expect, test } from 'vitest';
import { scratch } from '../kernels/index.ts';
import { Circuit } from './circuit.ts';
import { extremeCode } from './extreme.ts';
import { isWithin } from './membership.ts';
import { narrowByTable } from './probe.ts';
import { type CodeRange, narrowToRange } from './range.ts';
import { EDGE_SIZES, maskOf, Random, rowsIn, rowsWith, slicedOf, slicesOf } from './testing/samples.ts';

const ascending = (a: bigint, b: bigint): number => (a < b ? -1 : Number(a > b));

/** Runs `body` on every width at a small size, and on every edge size at one width. */
function forSamples(widths: number[], body: (random: Random, codes: bigint[], rows: number[]) => void): void {
  const random = new Random(3);
  const shapes = [...widths.map((width) => [1500, width]), ...EDGE_SIZES.map((size) => [size, 17])];
  for (const [rowCount, width] of shapes) {
    const codes = random.codes(rowCount, width);
    for (const density of [1, 0.4, 0.01]) scratch.scope(() => body(random, codes, random.rows(rowCount, density)));
  }
}

test('a range keeps the rows inside it, or outside it', () => {
  forSamples([0, 1, 2, 3, 5, 13, 14, 20, 21, 32, 64, 127], (random, codes, rows) => {
    const stored = slicesOf(codes);
    const bound = (): bigint =>
      random.pick([codes[random.below(codes.length)] ?? 0n, random.pick([-5n, 0n, 2n ** 130n, stored.maxCode])]) +
      random.pick([0n, 0n, 1n, -1n]);
    for (let round = 0; round < (codes.length > 2000 ? 3 : 40); round++) {
      const low = bound();
      const high = random.pick([bound(), bound(), low, low + 9n]);
      const outside = round % 3 === 0;
      const mask = maskOf(codes.length, rows);
      narrowToRange(mask, stored, { low, high }, outside, rows.length / (codes.length + 1));
      const expected = rows.filter((row) => (codes[row] >= low && codes[row] <= high) !== outside);
      expect(rowsIn(mask).join(), `${low}..${high}`).toBe(expected.join());
    }
  });
});

test.each([1, 1 / 64])('a range passes over the stretches of a mask that have no rows, at density %d', (density) => {
  const codes = Array.from({ length: 200_000 }, (_, row) => BigInt((row * 7919) % 100_003));
  const rows = [...codes.keys()].filter((row) => row % 3 === 0 && ![0, 2, 3].includes(row >>> 15));
  scratch.scope(() => {
    const mask = maskOf(codes.length, rows);
    narrowToRange(mask, slicesOf(codes), { low: 12_345n, high: 54_321n }, false, density);
    expect(rowsIn(mask).join()).toBe(rows.filter((row) => codes[row] >= 12_345n && codes[row] <= 54_321n).join());
  });
});

test('the least and greatest codes under a mask', () => {
  forSamples([0, 1, 8, 33, 64, 127], (random, codes, rows) => {
    // Without the extremes of the width, which nearly every block has.
    const ordinary = rows.filter((row) => codes[row] !== 0n && (codes[row] & (codes[row] + 1n)) !== 0n);
    for (const chosen of [rows, ordinary, rows.filter(() => random.next() < 0.1)].filter((some) => some.length > 0)) {
      const sorted = chosen.map((row) => codes[row]).sort(ascending);
      const [mask, { slices }] = [maskOf(codes.length, chosen), slicesOf(codes)];
      expect([extremeCode(mask, slices, 'min'), extremeCode(mask, slices, 'max')]).toEqual([sorted[0], sorted.at(-1)]);
    }
  });
});

test('membership by descending the bits', () => {
  forSamples([0, 1, 2, 5, 11, 64], (random, codes, rows) => {
    const values = codes.map((code) => code - 40n);
    const starts = [-1000n, 2n ** 70n, ...Array.from({ length: 12 }, () => random.pick(values) ?? 0n)].sort(ascending);
    const ranges: CodeRange[] = [];
    for (const low of starts) {
      if (low > (ranges.at(-1)?.high ?? -2000n)) ranges.push({ low, high: low + random.pick([0n, 0n, 1n, 37n]) });
    }
    const circuit = new Circuit(maskOf(codes.length, rows));
    const expected = rows.filter((row) => ranges.some(({ low, high }) => values[row] >= low && values[row] <= high));
    expect(rowsWith(circuit, isWithin(circuit, slicedOf(circuit, values), ranges)).join()).toBe(expected.join());
  });
});

test('membership of whole subtrees takes no gate', () => {
  scratch.scope(() => {
    const circuit = new Circuit(maskOf(5, [0, 1, 2, 3, 4]));
    const wire = isWithin(circuit, slicedOf(circuit, [0n, 1n, 2n, 1n, 0n]), [{ low: 0n, high: 1n }]);
    expect(circuit.gateCount).toBe(0);
    expect(rowsWith(circuit, wire)).toEqual([0, 1, 3, 4]);
  });
});

test('a probe keeps the rows whose code the table has', () => {
  forSamples([0, 1, 8, 9, 16], (random, codes, rows) => {
    const { slices, maxCode } = slicesOf(codes);
    const table = Uint8Array.from({ length: Number(maxCode) + 1 }, () => random.below(2));
    const mask = maskOf(codes.length, rows);
    narrowByTable(mask, slices, scratch.copyOf(table));
    expect(rowsIn(mask).join()).toBe(rows.filter((row) => table[Number(codes[row])]).join());
  });
});
