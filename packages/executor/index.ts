/**
 * Runs tasks and merges their answers. `runScan` opens one segment at a time, finds its passing rows, and hands them to
 * the operation: `slices/` filters and aggregates on bit slices, `rank/` ranks on them, and `rows/` does everything on
 * decoded values. All of it is synchronous, and belongs to the calling thread. See docs/execution.md.
 */
export { NearestMerger } from './rank/index.ts';
export * from './rows/index.ts';
export { runBitmapTask } from './run-bitmaps.ts';
export { describeScan, runScan, type ScanPaths } from './run-scan.ts';
export { rowCostNs } from './scan-cost.ts';
export { ScanResources } from './scan-resources.ts';
export * from './shuffle/index.ts';
export type { Path } from './slices/index.ts';
