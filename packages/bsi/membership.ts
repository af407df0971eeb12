import { type Circuit, ONE, type Wire, ZERO } from './circuit.ts';
import type { CodeRange } from './range.ts';
import type { Sliced } from './sliced.ts';

/**
 * Whether a value lies in one of some ranges, which are ascending and disjoint. It descends the bits from the top, and
 * stops where a whole subtree is wanted or unwanted. Equal subtrees share their gates, and a subtree of codes that no
 * row has takes its sibling's answer.
 */
export function isWithin(circuit: Circuit, value: Sliced, ranges: readonly CodeRange[]): Wire {
  const known = new Map<string, Wire>();
  const descend = (depth: number, first: bigint, from: number): Wire => {
    const end = first + (1n << BigInt(depth)) - 1n;
    const last = end < value.high ? end : value.high;
    while (from < ranges.length && ranges[from].high < first) from++;
    if (from === ranges.length || ranges[from].low > last) return ZERO;
    if (ranges[from].low <= first && ranges[from].high >= last) return ONE;
    const middle = first + (1n << BigInt(depth - 1));
    const lower = descend(depth - 1, first, from);
    if (middle > last) return lower;
    const upper = descend(depth - 1, middle, from);
    const key = `${depth} ${upper} ${lower}`;
    const wire = known.get(key) ?? circuit.select(value.bits[depth - 1], upper, lower);
    known.set(key, wire);
    return wire;
  };
  return descend(value.bits.length, value.low, 0);
}
