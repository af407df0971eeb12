/**
 * From a `Relation` to a `Plan` whose leaves are scans. `planQuery` is a list of small passes. Two of them need data,
 * the answers of subqueries and the small sides of joins, and get it through the `Fetch` that they are handed; nothing
 * here does I/O of its own. The catalog's summaries decide which segments a scan reads, and which conditions are left.
 */
export { describePlan, type ScanPaths } from './describe-plan.ts';
export { rowsWithoutNulls } from './key-index.ts';
export type { Fetch, FetchPurpose, Plan, PlanOf } from './plan.ts';
export { planQuery } from './plan-query.ts';
export { planScan } from './plan-scan.ts';
export {
  cheapestShuffle,
  passCostNs,
  type ShuffleEstimate,
  type SumShape,
  transferCostNs,
} from './shuffle/cost-model.ts';
export { type Edge, routeOf } from './shuffle/route.ts';
export { termSize } from './shuffle/term-size.ts';
