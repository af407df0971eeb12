/**
 * Where files should be. A consistent-hash ring on a red-black tree names each key's nodes, and the reallocation plan
 * turns the difference between that and where a file is into copies and drops. Nothing here does I/O or reads a clock.
 */
export { type Move, planMove, type Standings } from './reallocation.ts';
export { Ring, type RingNode } from './ring.ts';
