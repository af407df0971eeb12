import { kernelsOf } from './instance.ts';
import { type Address, heap } from './memory.ts';
import { scratch } from './scratch.ts';

/** The loops behind packages/bsi. Each is described in assembly/. */
interface SliceKernels {
  narrowDownward(
    mask: Address,
    sizeBytes: number,
    sweeps: Address,
    sweepCount: number,
    wholeCount: number,
    outside: boolean,
  ): void;
  narrowUpward(mask: Address, sizeBytes: number, sweeps: Address, sweepCount: number, outside: boolean): void;
  findExtreme(best: Address, mask: Address, sizeBytes: number, slices: Address, count: number, least: boolean): void;
  runGates(gates: Address, gatesEnd: Address, mask: Address, start: number, end: number, tileBytes: number): void;
  listSparseBytes(offsets: Address, mask: Address, sizeBytes: number, bytesPerFetch: number): number;
  packBytes(
    out: Address,
    strideBytes: number,
    vectors: Address,
    vectorCount: number,
    offsets: Address,
    count: number,
  ): void;
  unpackBytes(vector: Address, sizeBytes: number, packed: Address, offsets: Address, count: number): void;
  boundRows(
    lows: Address,
    highs: Address,
    words: Address,
    rows: Address,
    count: number,
    terms: Address,
    termCount: number,
  ): void;
  scaleAndAddCodes(codes: Address, factor: number, addends: Address, count: number): void;
  multiplyCodes(codes: Address, factors: Address, count: number): void;
  flipCodes(codes: Address, sliceCount: number, count: number): void;
  probeCodes(mask: Address, sizeBytes: number, codes: Address, table: Address): void;
  probeRows(mask: Address, rows: Address, count: number, codes: Address, table: Address): void;
  countByGroup(totals: Address, groups: Address, count: number): void;
  sumByGroup(totals: Address, groups: Address, values: Address, count: number, extra: number): void;
  maxByGroup(totals: Address, groups: Address, values: Address, count: number): void;
}

export const sliceKernels = kernelsOf<SliceKernels>();

/** Copies addresses, or other u32s, to scratch. */
export function scratchWords(words: ArrayLike<number>): Address {
  const address = scratch.allocate(4 * words.length);
  heap.u32.set(words, address >>> 2);
  return address;
}
