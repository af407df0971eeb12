import type { Column, SqlType } from '../../../core/index.ts';

export interface States {
  readonly columns: readonly Column[];
  /** The group of each row. Absent when there is one row for each group. */
  readonly groups?: Uint32Array;
}

/** One aggregate's state, for every group. `groups` gives each row's group. NULL values and states are passed over. */
export interface Accumulator {
  readonly stateTypes: readonly SqlType[];
  readonly sizeBytes: number;
  /** There may turn out to be fewer. */
  reserve(groupCount: number): void;
  add(groups: Uint32Array, values: Column): void;
  merge(groups: Uint32Array, states: readonly Column[]): void;
  states(groupCount: number): States;
  results(groupCount: number): Column;
}

/** The array, or a longer copy that holds `length` entries. */
export function atLeast(array: Float64Array, length: number, filler = 0): Float64Array {
  if (length <= array.length) return array;
  const longer = new Float64Array(Math.max(length, 2 * array.length)).fill(filler, array.length);
  longer.set(array);
  return longer;
}
