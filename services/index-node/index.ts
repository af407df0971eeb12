/**
 * An index node keeps immutable files and runs tasks on them. Tasks run in worker threads that share nothing, each with
 * its own buffer pool, so the main thread stays free for calls and heartbeats. A node knows nothing of tables.
 */
export { IndexNode, type IndexNodeOptions } from './index-node.ts';
