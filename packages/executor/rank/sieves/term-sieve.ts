import { countRows, type Mask, RowBounds } from '../../../bsi/index.ts';
import type { TaskContext, Value } from '../../../core/index.ts';
import { scratch } from '../../../kernels/index.ts';
import type { Sieve } from '../key.ts';
import type { Extent } from '../score/extent.ts';
import type { Grid } from '../score/grid.ts';
import { blurOf, limitOf, type Measure } from '../score/measure.ts';
import { isExtreme, type Score, type SimpleTerm } from '../score/score.ts';
import { forBatches } from './batches.ts';
import { Shortlist } from './shortlist.ts';

const COST_NS = { row: 5, term: 3, slice: 5 } as const;

/** Slices are gathered eight at a time. With no weight rounded, four are as tight as a pass of no tightness is. */
const depthAt = (tightness: number): number => Math.max(8, 4 + tightness);

/** Ranks by a sum of terms, a row at a time, from the leading slices of each. */
export class TermSieve implements Sieve {
  private constructor(
    private readonly measure: Measure,
    private readonly constant: number,
    private readonly terms: readonly SimpleTerm<Grid>[],
    private readonly extent: Extent,
    private readonly context: TaskContext,
  ) {}

  /** Null for a score that is not a plain sum. */
  static of(
    measure: Measure,
    { constant, terms }: Score<Grid>,
    extent: Extent,
    context: TaskContext,
  ): TermSieve | null {
    if (measure.curve === 'cosine' || terms.some(isExtreme)) return null;
    return new TermSieve(measure, constant, terms as readonly SimpleTerm<Grid>[], extent, context);
  }

  rowCostNs(tightness: number): number {
    const { termCount, sliceCount } = this.extent;
    return (
      COST_NS.row + COST_NS.term * termCount + COST_NS.slice * Math.min(sliceCount, termCount * depthAt(tightness))
    );
  }

  sift(mask: Mask, limit: number, cutoff: Value, tightness: number): Uint32Array {
    const { measure, constant, terms, extent } = this;
    // The margin leads from the true score to the row path's. The rest covers twice the roundings of the sums made here.
    const error = extent.margin + (terms.length + 8) * Number.EPSILON * extent.size;
    const most = cutoff === null ? Infinity : limitOf(measure, cutoff).most;
    const shortlist = new Shortlist(limit, most, (score) => blurOf(measure, score));
    const offer = (row: number, low: number, high: number): void =>
      shortlist.offer(row, constant + low - error, constant + high + error);
    scratch.scope(() => {
      const bounds = new RowBounds(terms.length, depthAt(tightness), countRows(mask));
      for (const { shape, weight, centre, source } of terms) {
        bounds.addTerm(shape, weight, source.origin - centre, source.step, source);
      }
      forBatches(mask, (rows, count) => {
        this.context.checkpoint();
        bounds.sift(rows, count, shortlist.most - constant + error, offer);
      });
    });
    return shortlist.finish();
  }
}
