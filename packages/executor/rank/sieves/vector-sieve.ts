import type { Mask } from '../../../bsi/index.ts';
import type { TaskContext, Value } from '../../../core/index.ts';
import { type Address, CODE_BLOCK, f64At, scratch, u32At, VectorSum, vectorKernels } from '../../../kernels/index.ts';
import type { SegmentScan } from '../../slices/index.ts';
import type { Sieve } from '../key.ts';
import { blurOf, limitOf, type Measure } from '../score/measure.ts';
import type { VectorDistance } from '../score/score.ts';
import { BATCH_ROWS, forBatches } from './batches.ts';
import { CodeFilter } from './code-filter.ts';
import { Shortlist } from './shortlist.ts';
import { StoredVectors } from './stored-vectors.ts';

const SUMS = {
  '<+>': VectorSum.absolute,
  '<->': VectorSum.square,
  '<#>': VectorSum.product,
  '<=>': VectorSum.product,
};

const COST_NS = { row: 3, float: 0.25, code: 0.04 } as const;
/** Below this many dimensions, a block of codes is mostly padding. */
const FEWEST_CODED_DIMENSIONS = 12;
/** More than underflow can take from a sum of f32 products. */
const TINY = 2 ** -120;

/**
 * Ranks by one distance between vectors, a row at a time. Byte codes rule out most rows; the others are scored in f32,
 * with a bound on the rounding; and only those that may be among the first are passed on. Scores are the measure's `sign`
 * times the metric's sum, or times the negative cosine.
 */
export class VectorSieve implements Sieve {
  private readonly pointNorm: number;
  /** Twice the most that the roundings of an f32 sum can come to, relative to its terms' sizes. */
  private readonly roundoff: number;
  private readonly usesCodes: boolean;

  private constructor(
    private readonly vectors: StoredVectors,
    private readonly distance: VectorDistance,
    private readonly measure: Measure,
    private readonly context: TaskContext,
  ) {
    const { point, metric } = distance;
    // Codes bound a distance from below alone, which is no use in finding the farthest.
    this.usesCodes =
      point.length >= FEWEST_CODED_DIMENSIONS && (measure.sign > 0 || SUMS[metric] === VectorSum.product);
    this.pointNorm = Math.sqrt(point.reduce((sum, value) => sum + value * value, 0));
    this.roundoff = (point.length + 8) * 2 ** -23;
  }

  /** Null unless the measure is one distance, and the segment has its vectors. */
  static of(measure: Measure, segment: SegmentScan): VectorSieve | null {
    const { distance } = measure;
    const vectors = distance && StoredVectors.of(segment, distance.column);
    return vectors && new VectorSieve(vectors, distance, measure, segment.context);
  }

  rowCostNs(): number {
    return COST_NS.row + (this.usesCodes ? COST_NS.code : COST_NS.float) * this.distance.point.length;
  }

  unbounded(): Address | null {
    return this.distance.metric === '<=>' ? this.vectors.directionless() : this.vectors.nonFinite();
  }

  /** Turns a limit on the negative cosine into one on the negative inner product, for any length that a row has. */
  mostProduct(mostCosine: number): number {
    if (!Number.isFinite(mostCosine)) return mostCosine;
    const { least, greatest } = this.vectors.normRange();
    return (mostCosine + this.roundoff) * this.pointNorm * (mostCosine + this.roundoff > 0 ? greatest : least);
  }

  sift(mask: Mask, limit: number, cutoff: Value): Uint32Array {
    const { measure, context } = this;
    const { point, metric } = this.distance;
    const most = cutoff === null ? Infinity : limitOf(measure, cutoff).most;
    const shortlist = new Shortlist(limit, most, (score) => blurOf(measure, score));
    scratch.scope(() => {
      const [pointAt, sums] = [scratch.copyOf(point), scratch.allocate(8 * BATCH_ROWS.most)];
      const filter = this.usesCodes
        ? new CodeFilter(this.vectors.byteCodes(), SUMS[metric], point, measure.sign)
        : null;
      forBatches(mask, (rows, count) => {
        context.checkpoint();
        const mostSum = metric === '<=>' ? this.mostProduct(shortlist.most) : shortlist.most;
        const left = filter ? filter.narrow(rows, count, sums, mostSum) : count;
        context.counters.rowsRefined += left;
        if (left > 0) this.score(shortlist, u32At(rows, left), f64At(sums, left), pointAt);
      });
      const blocksPerRow = (filter?.blocksRead ?? 0) / this.vectors.rowCount;
      context.counters.slicesRead += Math.ceil(8 * CODE_BLOCK.dimensions * blocksPerRow);
    });
    const kept = shortlist.finish();
    // Those that go on to the row path are counted there.
    context.counters.rowsRefined -= kept.length;
    return kept;
  }

  /** All three lie in kernel memory. */
  private score(shortlist: Shortlist, rows: Uint32Array, sums: Float64Array, point: Address): void {
    const { roundoff, pointNorm } = this;
    const { sign } = this.measure;
    const { metric } = this.distance;
    const enough = Math.fround(sign > 0 ? shortlist.most * (1 + 2 * roundoff) + TINY : Infinity);
    sums.fill(0);
    for (const part of this.vectors.parts) {
      const [from, count] = [point + 4 * part.firstDimension, part.endDimension - part.firstDimension];
      vectorKernels.addVectorSums(
        SUMS[metric],
        sums.byteOffset,
        rows.byteOffset,
        rows.length,
        part.values(),
        from,
        count,
        enough,
      );
    }
    const norms = SUMS[metric] === VectorSum.product ? this.vectors.norms() : null;
    for (let i = 0; i < rows.length; i++) {
      const sum = sums[i];
      if (!Number.isFinite(sum)) shortlist.offer(rows[i], -Infinity, Infinity);
      else if (norms !== null) {
        const size = norms[rows[i]] * pointNorm;
        const error = size * roundoff + TINY;
        const divisor = metric === '<=>' ? size : 1;
        shortlist.offer(rows[i], (-sign * sum - error) / divisor, (-sign * sum + error) / divisor);
      } else if (sum <= enough) {
        const error = sum * roundoff + TINY;
        shortlist.offer(rows[i], sign * sum - error, sign * sum + error);
      }
    }
  }
}
