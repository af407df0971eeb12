import { expect, test } from 'vitest';
import { maskBytes, maskKernels, scratch } from '../../kernels/index.ts';
import { emptyMask } from '../mask.ts';
import { EDGE_SIZES, maskOf, Random, slicesOf } from '../testing/samples.ts';
import { totalsByCounting } from './by-counting.ts';
import { totalsByDecoding } from './by-decoding.ts';
import { totalsBySplitting } from './by-splitting.ts';
import type { Totals } from './request.ts';

function linesOf({ digits, rowCounts, sums, maxima }: Totals): string[] {
  const columns = [...digits, rowCounts, ...sums, ...maxima];
  return Array.from(rowCounts, (_, group) => columns.map((column) => column[group]).join()).sort();
}

function twin(rows: number[], keyOf: (row: number) => string, sums: bigint[][], maxima: bigint[][]): string[] {
  const groups = new Map<string, number[]>();
  for (const row of rows)
    groups
      .set(keyOf(row), groups.get(keyOf(row)) ?? [])
      .get(keyOf(row))!
      .push(row);
  const line = ([key, members]: [string, number[]]): string =>
    [
      key,
      members.length,
      ...sums.map((values) => members.reduce((sum, row) => sum + values[row], 0n)),
      ...maxima.map((values) => members.reduce((most, row) => (values[row] > most ? values[row] : most), 0n)),
    ].join();
  return [...groups].map(line).sort();
}

test.each([...EDGE_SIZES, 5000])('every method agrees with BigInt on %i rows', (rowCount) => {
  const random = new Random(rowCount);
  const [known, plain, wide, a, b] = [1, 2, 32, 19, 4].map((width) => random.codes(rowCount, width));
  const nullable = random.codes(rowCount, 1).map((code, row) => code * known[row]);
  const slices = (codes: bigint[], width: number): number[] => {
    const stored = slicesOf(codes).slices;
    return Array.from({ length: width }, (_, index) => stored[index] ?? scratch.zeroed(maskBytes(rowCount)));
  };
  scratch.scope(() => {
    const [[present], wideSlices, aSlices] = [slices(known, 1), slices(wide, 32), slices(a, 19)];
    const keys = [
      { slices: slices(plain, 2), present: null, table: null, size: 4 },
      { slices: slices(nullable, 1), present, table: null, size: 3 },
    ];
    const sums = [[wideSlices], [aSlices, [present], slices(b, 4)]];
    const products = a.map((value, row) => value * b[row] * known[row]);
    const translated = [{ ...keys[0], table: scratch.copyOf(Uint32Array.of(1, 0, 1, 1)), size: 2 }];
    const maxima = [
      { slices: wideSlices, complemented: false, present: null },
      { slices: aSlices, complemented: true, present },
    ];
    const complements = a.map((value, row) => (2n ** 19n - 1n - value) * known[row]);

    for (const density of [1, 0.9, 0.3, 0.01]) {
      const rows = random.rows(rowCount, density);
      const mask = maskOf(rowCount, rows);
      const expected = twin(rows, (row) => `${plain[row]},${nullable[row] + known[row]}`, [wide, products], []);
      expect(linesOf(totalsBySplitting(mask, { keys, sums, maxima: [] }))).toEqual(expected);
      expect(linesOf(totalsByDecoding(mask, { keys, sums, maxima: [] }))).toEqual(expected);
      const plainSums = { keys: [], sums: [[wideSlices], [[present], aSlices], [[present]]], maxima: [] };
      expect(linesOf(totalsByCounting(mask, rows.length, plainSums)).map((line) => `,${line}`)).toEqual(
        twin(rows, () => '', [wide, a.map((value, row) => value * known[row]), known], []),
      );
      expect(linesOf(totalsByDecoding(mask, { keys: translated, sums: [], maxima }))).toEqual(
        twin(rows, (row) => (plain[row] === 1n ? '0' : '1'), [], [wide, complements]),
      );
    }
  });
});

test.each([23, 24, 32])('a full segment of the greatest %i-bit value does not overflow', (width) => {
  scratch.scope(() => {
    const mask = emptyMask(maskBytes(2 ** 20));
    maskKernels.maskSetRange(mask.address, 0, 2 ** 20);
    const request = { keys: [], sums: [[Array<number>(width).fill(mask.address)]], maxima: [] };
    for (const method of [totalsBySplitting, totalsByDecoding, () => totalsByCounting(mask, 2 ** 20, request)]) {
      expect(linesOf(method(mask, request))).toEqual([`${2 ** 20},${(2n ** BigInt(width) - 1n) << 20n}`]);
    }
  });
});

test('a mask may be sparse, dense and empty by turns', () => {
  const rowCount = 2 ** 20 - 77;
  const random = new Random(1);
  const densities = [0.09, 0.5, 0, 0.001, 1, 0.95, ...Array<number>(26).fill(0.09)];
  const rows = random.rows(rowCount, 1).filter((row) => random.next() < densities[row >>> 15]);
  const codes = Array.from({ length: rowCount }, (_, row) => BigInt(row % 7));
  scratch.scope(() => {
    const { slices } = slicesOf(codes);
    const request = { keys: [{ slices, present: null, table: null, size: 7 }], sums: [[slices]], maxima: [] };
    expect(linesOf(totalsByDecoding(maskOf(rowCount, rows), request))).toEqual(
      twin(rows, (row) => String(codes[row]), [codes], []),
    );
    const { sums } = totalsByCounting(maskOf(rowCount, rows), rows.length, { ...request, keys: [] });
    expect(sums[0][0]).toBe(rows.reduce((sum, row) => sum + (row % 7), 0));
  });
});
