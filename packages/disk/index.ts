/** The few ways in which Slicebase touches a disk so that a crash loses nothing: durable writes, and a folder lock. */
export * from './durable.ts';
export * from './folder-lock.ts';
