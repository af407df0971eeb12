/**
 * What exists and where it is. The catalog is a sequence of immutable states, each made from the one before by a
 * commit. `Catalog` orders commits and keeps old states' files alive for their readers; a `CommitLog` makes commits
 * durable, in a file or across a cluster.
 */
export * from './catalog.ts';
export * from './changes.ts';
export * from './file-log.ts';
export * from './state.ts';
