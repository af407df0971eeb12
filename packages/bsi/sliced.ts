import type { Address } from '../kernels/index.ts';
import type { Circuit, Wire } from './circuit.ts';

/** A whole number for each row, inside a circuit: `low` plus the unsigned number that the bits spell. */
export interface Sliced {
  readonly low: bigint;
  /** No row's value is greater. */
  readonly high: bigint;
  /** Least significant first. */
  readonly bits: readonly Wire[];
}

/** The unsigned codes in stored slices. */
export function slicedInput(
  circuit: Circuit,
  slices: readonly Address[],
  maxCode = (1n << BigInt(slices.length)) - 1n,
): Sliced {
  return { low: 0n, high: maxCode, bits: slices.map((slice) => circuit.input(slice)) };
}

/** 1 where the wire is set, and 0 elsewhere. */
export function slicedBit(wire: Wire): Sliced {
  return { low: 0n, high: 1n, bits: [wire] };
}
