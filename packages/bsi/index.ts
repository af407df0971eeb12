/**
 * Arithmetic on bit slices, at any width. Slices and masks are verbatim words in kernel memory, all of one padded size.
 * Sums, products and sets are written as a `Circuit` and run a tile at a time; ranges, extremes, probes and group totals
 * have kernels of their own. Nothing here knows of SQL types or NULL. See docs/execution.md.
 */
export { absolute, choose, isAtLeast, isEqual, multiply, productBounds } from './arithmetic.ts';
export { Circuit, not, ONE, type Wire, ZERO } from './circuit.ts';
export { MAX_DECODED_SLICES } from './code-tiles.ts';
export { extremeCode } from './extreme.ts';
export * from './mask.ts';
export { isWithin } from './membership.ts';
export { narrowByTable } from './probe.ts';
export { allSlices, type CodeRange, type CodeSlices, narrowToRange } from './range.ts';
export { BoundHeap, extremeBound } from './ranking/bound-heap.ts';
export { type Axis, addAbsolute, addLinear, addSquare } from './ranking/distance-bounds.ts';
export { RowBounds } from './ranking/row-bounds.ts';
export { dropRowsFrom, TopSearch } from './ranking/top-search.ts';
export { type Sliced, slicedBit, slicedInput } from './sliced.ts';
export { signedDigits, sumBounds, sumByDepth, type WeightedTerm } from './sum-by-depth.ts';
export { groupTotals } from './totals/group-totals.ts';
export { type GroupKey, groupCount, type Maximum, type Monomial, type Totals } from './totals/request.ts';
