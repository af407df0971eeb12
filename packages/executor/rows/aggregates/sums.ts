import type { Column, SqlType } from '../../../core/index.ts';

/** A sum for each group, held without rounding. */
export interface Sums {
  readonly stateTypes: readonly SqlType[];
  readonly sizeBytes: number;
  /** What `numerator` is over. */
  readonly denominator: bigint;
  reserve(groupCount: number): void;
  add(groups: Uint32Array, values: Column): void;
  addSquares(groups: Uint32Array, values: Column): void;
  merge(groups: Uint32Array, states: readonly Column[]): void;
  /** The first column is NULL for the groups in `nulls`. */
  states(groupCount: number, nulls: Uint8Array | null): Column[];
  /** Null if an infinity or a NaN has been added. */
  numerator(group: number): bigint | null;
  /** The sum over `count`, as a double. */
  mean(group: number, count: number): number;
  totals(type: SqlType, groupCount: number, nulls: Uint8Array | null): Column;
}
