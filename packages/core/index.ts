/**
 * The vocabulary that every other folder shares: types, values and columns, expressions and tasks, the shapes of the
 * catalog and of the seams between processes, errors and limits. It imports no other folder and starts no I/O.
 */
export * from './batch.ts';
export * from './clock.ts';
export * from './column.ts';
export * from './concurrency.ts';
export * from './database.ts';
export * from './errors.ts';
export * from './expression.ts';
export * from './ids.ts';
export * from './limits.ts';
export * from './message.ts';
export * from './node-api.ts';
export * from './package-path.ts';
export * from './session.ts';
export * from './settings.ts';
export * from './shuffle.ts';
export * from './table.ts';
export * from './task.ts';
export * from './text/index.ts';
export * from './types.ts';
export * from './value.ts';
