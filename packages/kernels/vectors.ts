import { kernelsOf } from './instance.ts';
import type { Address } from './memory.ts';

/** What is summed over a vector's dimensions: |x - q|, (x - q)^2 or x * q. */
export const VectorSum = { absolute: 0, square: 1, product: 2 } as const;

/** Each is described in assembly/vectors.ts. */
interface VectorKernels {
  addVectorSums(
    shape: (typeof VectorSum)[keyof typeof VectorSum],
    sums: Address,
    rows: Address,
    count: number,
    values: Address,
    point: Address,
    dimensions: number,
    enough: number,
  ): void;
  addSquaredNorms(sums: Address, rowCount: number, values: Address, dimensions: number): void;
}

export const vectorKernels = kernelsOf<VectorKernels>();
