/**
 * Runs a query on the head. Every read of a table is a scan sent through the `Reader`; here its partials are merged,
 * and whatever a scan cannot do (joins with repeated keys, windows, full sorts) is done a batch at a time, within the
 * query's memory budget.
 */
export { explainQuery } from './explain.ts';
export { runQuery, withPlan } from './run-query.ts';
