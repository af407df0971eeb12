/**
 * The head takes a statement from text to rows: it admits it, binds and plans it against one catalog version, sends
 * tasks to the index nodes and merges what they answer. It writes in two phases. It is the same in embedded mode and
 * in a cluster, and knows the difference only through its `Fleet`, queue and parcels.
 */
export type { HeadLimits } from './admission.ts';
export type { Fleet } from './fleet.ts';
export { Head, type HeadOptions } from './head.ts';
export * from './ports/index.ts';
