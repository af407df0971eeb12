/**
 * The library that applications use, over any `Database`: the same for a data folder and for a cluster. It turns
 * JavaScript values into parameters and batches, and results back into JavaScript values, and loses no digit either way.
 */
export type { BitVector, BitVectors } from './bit-vectors.ts';
export { Client, type NearestOptions, type TableDescription } from './client.ts';
export { checkOptionNames } from './errors.ts';
export type { Jobs } from './jobs.ts';
export type { FileLoadOptions, LoadOptions, LoadResult } from './loading.ts';
export type { Input } from './parameters.ts';
export type { Column, Query, QueryOptions, Result, Rows } from './query.ts';
export type { KnnOptions, TopKOptions } from './ranking.ts';
export type { Cell, Row } from './rows.ts';
