/**
 * Statements and loads that change tables, and the compaction that tidies up after them. Each is one catalog commit.
 * A write whose effect depends on a table's rows holds that table's lock, and reads the catalog after taking it, so
 * writers wait for one another instead of failing. Plain appends and readers take no lock.
 */
export { isWrite } from './statement-kinds.ts';
export { Writes } from './writes.ts';
