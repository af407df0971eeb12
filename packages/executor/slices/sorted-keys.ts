import { type Column, valuesOf } from '../../core/index.ts';
import { risesStrictly } from '../../scalar/index.ts';

/** The first of `0` up to `count` that passes a test, which every later one passes too; else `count`. */
export function firstPassing(count: number, passes: (index: number) => boolean): number {
  let [low, high] = [0, count];
  while (low < high) {
    const middle = low + Math.floor((high - low) / 2);
    if (passes(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** The distinct whole numbers of an exact column, ascending and without NULL. */
export function sortedWholes(column: Column): Float64Array | bigint[] {
  if (column.form !== 'numbers') {
    const wholes = new Set(valuesOf(column).filter((value) => value !== null) as bigint[]);
    return [...wholes].sort((a, b) => (a < b ? -1 : 1));
  }
  const { nulls } = column;
  const values = nulls ? column.values.filter((_, row) => !nulls[row]) : column.values;
  if (risesStrictly(values)) return values;
  return values.toSorted().filter((value, index, sorted) => value !== sorted[index - 1]);
}
