/**
 * The slice path: filters and aggregates computed on a segment's bit slices, without decoding its rows. Whatever the
 * slices cannot do, or would do at a greater cost, is handed to the row path for the selected rows alone. Both give the
 * same answers. See docs/execution.md.
 */
export type { Mask } from '../../bsi/index.ts';
export { aggregatesOnSlices, ScanAggregator } from './aggregates/scan-aggregator.ts';
export type { Path } from './filters/filter.ts';
export { FilterPlans, filterPath } from './filters/plan-filter.ts';
export { KeptTables } from './kept-tables.ts';
export { RangeCache } from './range-cache.ts';
export { SegmentScan, windowRows } from './segment-scan.ts';
export { isSliceable, mayFail } from './sliceable.ts';
export { Slicer, slicesOf } from './slicer.ts';
