/**
 * The vocabulary that every other folder shares. `data/` has types, values and columns, and `text/` how they are
 * written; `contracts/` has expressions, tasks, and the shapes of the catalog and of the seams between processes.
 * Beside them are errors, limits and a little plumbing. It imports no other folder and starts no I/O.
 */

export * from './bytes.ts';
export * from './clock.ts';
export * from './concurrency.ts';
export * from './contracts/database.ts';
export * from './contracts/expression.ts';
export * from './contracts/node-api.ts';
export * from './contracts/settings.ts';
export * from './contracts/shuffle.ts';
export * from './contracts/table.ts';
export * from './contracts/task.ts';
export * from './data/batch.ts';
export * from './data/column.ts';
export * from './data/types.ts';
export * from './data/value.ts';
export * from './errors.ts';
export * from './ids.ts';
export * from './limits.ts';
export * from './message.ts';
export * from './names.ts';
export * from './package-path.ts';
export * from './session.ts';
export * from './text/index.ts';
