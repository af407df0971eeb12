/**
 * Grouping, sorting and top-k over decoded rows. Nothing here knows of storage, so an index node runs it on the rows
 * that it decodes, and the head on partials and intermediate results. No answer depends on the order of the input, save
 * that a sort keeps ties in it. All of a query's operators in one place share `settings.queryMemoryBytes`.
 */
export { keepsValues } from './aggregates/accumulator-for.ts';
export { Aggregator } from './aggregator.ts';
export { MemoryAccount } from './memory-account.ts';
export { mergePartials } from './merge-partials.ts';
export { Sorter } from './sorter.ts';
export { TopRows } from './top-rows.ts';
