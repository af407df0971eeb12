import { expect, test } from 'vitest';
import { scratch } from '../kernels/index.ts';
import { Circuit, not } from './circuit.ts';
import { maskOf, Random, rowsIn, rowsWith, slicesOf, valuesIn } from './testing/samples.ts';

const EVERY_ROW = [...Array(256).keys()];
const spelt = (bits: readonly number[]) => ({ low: 0n, high: 0n, bits });

test.each([false, true])('seven bits are counted, negated: %s', (negated) => {
  scratch.scope(() => {
    const circuit = new Circuit(maskOf(256, EVERY_ROW));
    const wires = slicesOf(EVERY_ROW.map(BigInt))
      .slices.slice(0, 7)
      .map((slice) => circuit.input(slice));
    const ones = (row: number): bigint => BigInt(((negated ? ~row : row) & 127).toString(2).replaceAll('0', '').length);
    expect(valuesIn(circuit, spelt(circuit.addSeven(negated ? wires.map(not) : wires)))).toEqual(EVERY_ROW.map(ones));
  });
});

test.each([1, 2, 3, 4, 5, 6, 7, 8, 9, 40])('the gap from %i bits to a constant', (width) => {
  const random = new Random(width);
  const codes = [...random.codes(255, width), (1n << BigInt(width)) - 1n];
  for (const constant of random.codes(12, width)) {
    scratch.scope(() => {
      const circuit = new Circuit(maskOf(256, EVERY_ROW));
      const { bits, below } = circuit.gap(slicesOf(codes).slices, Number(constant));
      expect(valuesIn(circuit, spelt(bits))).toEqual(
        codes.map((code) => (code < constant ? constant - code - 1n : code - constant)),
      );
      expect(rowsWith(circuit, below)).toEqual(EVERY_ROW.filter((row) => codes[row] < constant));
    });
  }
});

test.each([0, 1, 255, 257, 1024, 1500, 9000])('%i scattered rows are stored and counted as dense ones are', (count) => {
  scratch.scope(() => {
    const rowCount = 400_000;
    const rows = Array.from({ length: count }, (_, index) => Math.floor(((index + 1) * rowCount) / count) - 1);
    const multiples = (step: number): number[] =>
      Array.from({ length: Math.ceil(rowCount / step) }, (_, index) => index * step);
    const mask = maskOf(rowCount, rows);
    const circuit = new Circuit(mask);
    const [three, five] = [3, 5].map((step) => circuit.input(maskOf(rowCount, multiples(step)).address));
    const neither = not(circuit.or(three, five));
    const counter = circuit.count(circuit.selected, three);
    const stored = maskOf(rowCount, [0, 77]);
    circuit.store(five, stored.address);
    circuit.store(neither, mask.address);
    expect(circuit.run()[counter]).toBe(rows.filter((row) => row % 3 === 0).length);
    expect(rowsIn(stored)).toEqual(rows.filter((row) => row % 5 === 0));
    expect(rowsIn(mask)).toEqual(rows.filter((row) => row % 3 !== 0 && row % 5 !== 0));
  });
});

test.each([3, 70])('%i inputs are combined where the mask has rows, and its empty stretches are cleared', (count) => {
  scratch.scope(() => {
    const rowCount = 300_000;
    const multiples = (step: number): number[] =>
      Array.from({ length: Math.ceil(rowCount / step) }, (_, index) => index * step);
    const rows = multiples(2).filter((row) => (row > 40_000 && row < 110_000) || row > 270_000);
    const steps = Array.from({ length: count }, (_, index) => 101 + index);
    const mask = maskOf(rowCount, rows);
    const circuit = new Circuit(mask);
    const inputs = steps.map((step) => circuit.input(maskOf(rowCount, multiples(step)).address));
    const any = inputs.reduce((a, b) => circuit.or(a, b));
    const stored = maskOf(rowCount, [0, 200_000]);
    circuit.store(any, stored.address);
    circuit.store(not(any), mask.address);
    circuit.run();
    const isMultiple = (row: number): boolean => steps.some((step) => row % step === 0);
    expect(rowsIn(stored)).toEqual(rows.filter(isMultiple));
    expect(rowsIn(mask)).toEqual(rows.filter((row) => !isMultiple(row)));
  });
});
