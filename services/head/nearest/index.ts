/**
 * The neighbours of many points at once. The request's table, columns and condition are bound and planned as a SELECT.
 * Its scan is then sent with a `nearest` operation, for a bounded group of points at a time.
 */
export { nearest } from './nearest.ts';
