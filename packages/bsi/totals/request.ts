import type { Address } from '../../kernels/index.ts';

/**
 * Gives each row a digit below `size`. The digit is the row's code, plus 1 where `present` is set, so that NULL is 0;
 * `table`, a u32 for each such number, then translates it.
 */
export interface GroupKey {
  readonly slices: readonly Address[];
  readonly present: Address | null;
  readonly table: Address | null;
  readonly size: number;
}

/**
 * The product of some unsigned numbers, each given by its slices. It must stay below 2^32, so that its sum over a
 * segment is exact in a double. A factor of one slice is a condition.
 */
export type Monomial = readonly (readonly Address[])[];

/** The greatest of a code of up to 32 slices, or of its complement, among the rows of `present`; 0 if there are none. */
export interface Maximum {
  readonly slices: readonly Address[];
  readonly complemented: boolean;
  readonly present: Address | null;
}

export interface TotalsRequest {
  readonly keys: readonly GroupKey[];
  readonly sums: readonly Monomial[];
  readonly maxima: readonly Maximum[];
}

/** An entry for each group that has rows. */
export interface Totals {
  /** By key. */
  readonly digits: readonly Uint32Array[];
  readonly rowCounts: Float64Array;
  readonly sums: readonly Float64Array[];
  readonly maxima: readonly Float64Array[];
}

/** Every combination of the keys' digits is a group, numbered with the first key most significant. */
export function groupCount(keys: readonly GroupKey[]): number {
  return keys.reduce((count, key) => count * key.size, 1);
}

export function digitsOfGroups(groups: ArrayLike<number>, keys: readonly GroupKey[]): Uint32Array[] {
  return keys.map((key, index) => {
    const place = groupCount(keys.slice(index + 1));
    const digits = new Uint32Array(groups.length);
    for (let i = 0; i < groups.length; i++) digits[i] = Math.floor(groups[i] / place) % key.size;
    return digits;
  });
}

/** How many bits the monomial's values may need. */
export function monomialWidth(monomial: Monomial): number {
  return Math.max(
    1,
    monomial.reduce((width, factor) => width + (factor.length > 1 ? factor.length : 0), 0),
  );
}
