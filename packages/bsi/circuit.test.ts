import { expect, test } from 'vitest';
import { scratch } from '../kernels/index.ts';
import { Circuit, not, ONE, type Wire, ZERO } from './circuit.ts';
import { maskOf, Random, rowsIn } from './testing/samples.ts';

const ROW_COUNT = 300;
const EVERY_ROW = (1n << BigInt(ROW_COUNT)) - 1n;

const rowsOfBits = (bits: bigint): number[] =>
  Array.from({ length: ROW_COUNT }, (_, row) => row).filter((row) => (bits >> BigInt(row)) & 1n);

test('random circuits, with constants, negations and repeated wires, agree with BigInt logic', () => {
  const random = new Random(1);
  for (let round = 0; round < 150; round++) {
    scratch.scope(() => {
      const selected = random.bits(ROW_COUNT);
      const circuit = new Circuit(maskOf(ROW_COUNT, rowsOfBits(selected)));
      const made: [Wire, bigint][] = [[ZERO, 0n]];
      for (const bits of [1, 2, 3].map(() => random.bits(ROW_COUNT))) {
        made.push([circuit.input(maskOf(ROW_COUNT, rowsOfBits(bits)).address), bits]);
      }
      const any = (): [Wire, bigint] => {
        const [wire, bits] = random.pick(made);
        return random.next() < 0.5 ? [wire, bits] : [not(wire), bits ^ EVERY_ROW];
      };
      for (let step = 0; step < 5; step++) {
        const [[a, x], [b, y], [c, z]] = [any(), any(), any()];
        const [sum, carry] = circuit.add(a, b, c);
        made.push([circuit.and(a, b), x & y], [circuit.or(a, b), x | y], [circuit.xor(a, b), x ^ y]);
        made.push([circuit.select(a, b, c), (x & y) | (~x & z)], [sum, x ^ y ^ z], [carry, (x & y) | (z & (x ^ y))]);
      }
      const outputs = Array.from({ length: 12 }, any).map(([wire, bits]) => {
        const stored = maskOf(ROW_COUNT, [0, 1, 2]);
        circuit.store(wire, stored.address);
        return { stored, counter: circuit.count(circuit.selected, wire), expected: rowsOfBits(bits & selected) };
      });
      const counts = circuit.run();
      for (const { stored, counter, expected } of outputs) {
        expect(rowsIn(stored)).toEqual(expected);
        expect(counts[counter]).toBe(expected.length);
      }
    });
  }
});

test('a checkpoint can stop a run', () => {
  scratch.scope(() => {
    const circuit = new Circuit(maskOf(10, [1]));
    circuit.count(circuit.selected, ONE);
    const cancel = (): void => {
      throw new Error('cancelled');
    };
    expect(() => circuit.run(cancel)).toThrow('cancelled');
  });
});
