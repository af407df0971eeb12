import { kernelsOf } from './instance.ts';
import type { Address } from './memory.ts';

/** What is summed over a vector's dimensions: |x - q|, (x - q)^2 or x * q. */
export const VectorSum = { absolute: 0, square: 1, product: 2 } as const;

/**
 * Byte codes come in blocks of this many dimensions. A block's query is the low and then the high end of each interval,
 * or, for a product, a byte to XOR each code with and then an i16 weight for each.
 */
export const CODE_BLOCK = { dimensions: 32, queryBytes: 96 } as const;

type Shape = (typeof VectorSum)[keyof typeof VectorSum];

/** Each is described in assembly/vectors.ts. */
interface VectorKernels {
  addVectorSums(
    shape: Shape,
    sums: Address,
    rows: Address,
    count: number,
    values: Address,
    point: Address,
    dimensions: number,
    enough: number,
  ): void;
  siftCodes(
    shape: Shape,
    rows: Address,
    sums: Address,
    count: number,
    block: Address,
    query: Address,
    most: number,
  ): number;
  spreadCodes(block: Address, words: Address, count: number): void;
  addSquaredNorms(sums: Address, rowCount: number, values: Address, dimensions: number): void;
}

export const vectorKernels = kernelsOf<VectorKernels>();
