/**
 * The hybrid bit-vector: a set of rows in chunks of 65,536, each empty, full, verbatim words, a sorted array or runs.
 * Any two forms combine, and a result is compressed only where its density is near 0 or 1. It holds deleted rows, raw
 * bit-vectors and sparse slices at rest, and portable Roaring is its exchange format.
 */
export { Bitmap } from './bitmap.ts';
export { parseRangeQuery, planRangeQuery } from './range-query.ts';
export { looksLikeRoaring } from './roaring.ts';
