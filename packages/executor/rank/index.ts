/**
 * ORDER BY with LIMIT, on slices. Each sort key becomes a `Key` that bounds it from below: a column by its own codes, and
 * a score, such as a weighted sum or a distance, by adding up the leading slices of its terms. One search then drops the
 * rows whose bounds cannot reach the cutoff, and hands the rest to the row path, which alone decides the answer.
 * See docs/ranking.md.
 */
export { rankPath } from './keys.ts';
export { NearestMerger, NearestRankings } from './nearest.ts';
export { Ranking } from './ranking.ts';
export { Extent } from './score/extent.ts';
export { type Grid, Grids } from './score/grid.ts';
export { limitOf, type Measure, measureOf } from './score/measure.ts';
export { addScore, place, presentRows, unboundedRows } from './score/place.ts';
export { type Arithmetic, isExtreme, type Score, type Source, type Term } from './score/score.ts';
