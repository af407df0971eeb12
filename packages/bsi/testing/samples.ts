import { bitLength } from '../../core/index.ts';
import { type Address, heap, maskBytes, rowsOfMask, scratch, setMaskRows } from '../../kernels/index.ts';
import type { Circuit, Wire } from '../circuit.ts';
import { emptyMask, type Mask } from '../mask.ts';
import type { CodeSlices } from '../range.ts';
import { type Sliced, slicedInput } from '../sliced.ts';

/** Row counts on and beside the edges of words, vectors and chunks. */
export const EDGE_SIZES = [0, 1, 127, 128, 65_535, 65_536, 65_537];

/** Seeded numbers. */
export class Random {
  constructor(private state: number) {}

  /** From 0 up to 1. */
  next(): number {
    this.state = (this.state + 0x9e3779b9) | 0;
    let mixed = Math.imul(this.state ^ (this.state >>> 16), 0x21f0aaad);
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return ((mixed ^ (mixed >>> 15)) >>> 0) / 2 ** 32;
  }

  below(limit: number): number {
    return Math.floor(this.next() * limit);
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.below(choices.length)];
  }

  bits(width: number): bigint {
    let value = 0n;
    for (let made = 0; made < width; made += 32) value = (value << 32n) | BigInt(this.below(2 ** 32));
    return BigInt.asUintN(width, value);
  }

  /** Unsigned numbers of that width, with ties and both extremes among them. */
  codes(length: number, width: number): bigint[] {
    const often = [0n, (1n << BigInt(width)) - 1n, this.bits(width)];
    return Array.from({ length }, () => (this.next() < 0.05 ? this.pick(often) : this.bits(width)));
  }

  /** Ascending rows: about `density` of them, after a stretch with none. */
  rows(rowCount: number, density: number): number[] {
    const gap = density < 1 ? rowCount / 3 : 0;
    return Array.from({ length: rowCount }, (_, row) => row).filter((row) => row >= gap && this.next() < density);
  }
}

export function maskOf(rowCount: number, rows: readonly number[]): Mask {
  const mask = emptyMask(maskBytes(rowCount));
  setMaskRows(mask.address, Uint32Array.from(rows));
  return mask;
}

export function rowsIn(mask: Mask): number[] {
  return [...rowsOfMask(mask.address, mask.sizeBytes)];
}

export function slicesOf(codes: readonly bigint[]): CodeSlices & { slices: Address[] } {
  const maxCode = codes.reduce((a, b) => (b > a ? b : a), 0n);
  const slices = Array.from({ length: bitLength(maxCode) }, () => scratch.zeroed(maskBytes(codes.length)));
  for (let first = 0; first < slices.length; first += 32) {
    codes.forEach((code, row) => {
      const word = Number(BigInt.asUintN(32, code >> BigInt(first)));
      for (let bit = 0; bit < 32 && first + bit < slices.length; bit++) {
        heap.u8[slices[first + bit] + (row >> 3)] |= ((word >>> bit) & 1) << (row & 7);
      }
    });
  }
  return { sliceCount: slices.length, maxCode, slices, slice: (index) => slices[index] };
}

/** Signed values, as a circuit's input. */
export function slicedOf(circuit: Circuit, values: readonly bigint[]): Sliced {
  const low = values.reduce((a, b) => (b < a ? b : a), values[0] ?? 0n);
  const { slices, maxCode } = slicesOf(values.map((value) => value - low));
  return { ...slicedInput(circuit, slices), low, high: low + maxCode };
}

/** Runs the circuit, and reads the value at each row of its mask. */
export function valuesIn(circuit: Circuit, { low, bits }: Sliced): bigint[] {
  const slices = bits.map((bit) => {
    const slice = scratch.allocate(circuit.mask.sizeBytes);
    circuit.store(bit, slice);
    return slice;
  });
  circuit.run();
  const spelt = (row: number): string =>
    slices.reduceRight((digits, slice) => digits + ((heap.u8[slice + (row >> 3)] >> (row & 7)) & 1), '0b0');
  return rowsIn(circuit.mask).map((row) => low + BigInt(spelt(row)));
}

/** Runs the circuit, and lists the rows of its mask that have the wire. */
export function rowsWith(circuit: Circuit, wire: Wire): number[] {
  const { sizeBytes } = circuit.mask;
  const address = scratch.allocate(sizeBytes);
  heap.u8.fill(0xff, address, address + sizeBytes);
  circuit.store(wire, address);
  circuit.run();
  return rowsIn({ address, sizeBytes });
}
