import { describe, expect, test } from 'vitest';
import { scratch } from '../kernels/index.ts';
import { absolute, choose, isAtLeast, isEqual, multiply } from './arithmetic.ts';
import { Circuit } from './circuit.ts';
import type { Sliced } from './sliced.ts';
import { signedDigits, sumByDepth } from './sum-by-depth.ts';
import { EDGE_SIZES, maskOf, Random, slicedOf, valuesIn } from './testing/samples.ts';

const bit = (wire: number): Sliced => ({ low: 0n, high: 1n, bits: [wire] });
const weighted = (circuit: Circuit, a: Sliced, x: bigint, b: Sliced, y: bigint, constant = 0n): Sliced =>
  sumByDepth(
    circuit,
    [
      { weight: x, value: a },
      { weight: y, value: b },
    ],
    constant,
  );

/** Each operation, and its twin. `k` is a constant of any size. */
const OPERATIONS: Record<
  string,
  [(circuit: Circuit, a: Sliced, b: Sliced, k: bigint) => Sliced, (a: bigint, b: bigint, k: bigint) => bigint]
> = {
  add: [(circuit, a, b) => weighted(circuit, a, 1n, b, 1n), (a, b) => a + b],
  subtract: [(circuit, a, b) => weighted(circuit, a, 1n, b, -1n), (a, b) => a - b],
  weights: [(circuit, a, b, k) => weighted(circuit, a, k, b, -731n, k), (a, b, k) => a * k - 731n * b + k],
  multiply: [multiply, (a, b) => a * b],
  square: [(circuit, a) => multiply(circuit, a, a), (a) => a * a],
  absolute: [absolute, (a) => (a < 0n ? -a : a)],
  choose: [(circuit, a, b, k) => choose(circuit, isAtLeast(circuit, a, k), a, b), (a, b, k) => (a >= k ? a : b)],
  isAtLeast: [(circuit, a, _, k) => bit(isAtLeast(circuit, a, k)), (a, _, k) => BigInt(a >= k)],
  isEqual: [(circuit, a, _, k) => bit(isEqual(circuit, a, k)), (a, _, k) => BigInt(a === k)],
};

describe.each(Object.entries(OPERATIONS))('%s', (_, [operation, twin]) => {
  const check = (random: Random, rowCount: number, widths: number[], density: number): void =>
    scratch.scope(() => {
      const [a, b] = widths.map((width) => {
        const low = random.pick([0n, -(2n ** BigInt(width)) / 2n, -(2n ** 63n), random.bits(9)]);
        return random.codes(rowCount, width).map((code) => code + low);
      });
      const k = random.pick([a[0] ?? 0n, a.at(-1) ?? 1n, 0n, -random.bits(70), random.bits(70)]);
      const rows = random.rows(rowCount, density);
      const circuit = new Circuit(maskOf(rowCount, rows));
      const result = operation(circuit, slicedOf(circuit, a), slicedOf(circuit, b), k);
      const expected = rows.map((row) => twin(a[row], b[row], k));
      expect(valuesIn(circuit, result).join()).toBe(expected.join());
      expect(expected.every((value) => value >= result.low && value <= result.high)).toBe(true);
    });

  test('at any width', () => {
    const random = new Random(2);
    const width = (): number => random.pick([0, 1, 2, 7, 31, 33, 64, 90]);
    for (let round = 0; round < 50; round++) check(random, 1 + random.below(100), [width(), width()], 1);
  });

  test('at the edges of chunks', () => {
    for (const rowCount of EDGE_SIZES) check(new Random(rowCount), rowCount, [6, 3], rowCount % 2 ? 1 : 0.1);
  });
});

test('a run of ones is two signed digits', () => {
  expect(signedDigits(255n)).toEqual([
    { depth: 0, negative: true },
    { depth: 8, negative: false },
  ]);
});
