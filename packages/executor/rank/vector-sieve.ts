import { type Address, f64At, scratch, VectorSum, vectorKernels } from '../../kernels/index.ts';
import type { VectorDistance } from './score/score.ts';
import type { StoredVectors } from './stored-vectors.ts';

const SUMS = { '<+>': VectorSum.absolute, '<->': VectorSum.square, '<#>': VectorSum.product, '<=>': VectorSum.product };

const COST_NS = { row: 10, dimension: 0.2 } as const;
/** Batches start small, so that there is soon a limit to stop early at. */
const FIRST_BATCH_ROWS = 64;
const BATCH_VALUES = 2 ** 18;
/** More than underflow can take from a sum of f32 products. */
const TINY = 2 ** -120;

/**
 * Between the slices and the row path: it scores rows in f32 with SIMD, with a proven bound on the rounding, and passes
 * on only those that may be among the first. Scores are `sign` times the metric's sum, or times the negative cosine.
 */
export class VectorSieve {
  readonly rowCostNs: number;
  private readonly pointNorm: number;
  /** Twice the most that the roundings of an f32 sum can come to, relative to its terms' sizes. */
  private readonly roundoff: number;

  constructor(
    private readonly vectors: StoredVectors,
    private readonly distance: VectorDistance,
    private readonly sign: number,
  ) {
    const { point } = distance;
    this.rowCostNs = COST_NS.row + COST_NS.dimension * point.length;
    this.pointNorm = Math.sqrt(point.reduce((sum, value) => sum + value * value, 0));
    this.roundoff = (point.length + 8) * 2 ** -23;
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

  /** The rows, in order, that may score `most` or less, and may be among the `limit` lowest. */
  sieve(
    rows: Uint32Array,
    limit: number,
    most: number,
    blur: (score: number) => number,
    checkpoint: () => void,
  ): Uint32Array {
    const { point } = this.distance;
    const shortlist = new Shortlist(limit, most, blur);
    const mostRows = Math.ceil(BATCH_VALUES / point.length);
    scratch.scope(() => {
      const [pointAt, rowsAt, sumsAt] = [scratch.copyOf(point), scratch.copyOf(rows), scratch.allocate(8 * mostRows)];
      for (
        let start = 0, size = Math.min(FIRST_BATCH_ROWS, mostRows);
        start < rows.length;
        size = Math.min(2 * size, mostRows)
      ) {
        checkpoint();
        const batch = rows.subarray(start, start + size);
        const sums = f64At(sumsAt, batch.length).fill(0);
        const enough = this.sign > 0 ? shortlist.most * (1 + 2 * this.roundoff) + TINY : Infinity;
        for (const part of this.vectors.parts) {
          const [first, count] = [part.firstDimension, part.endDimension - part.firstDimension];
          const shape = SUMS[this.distance.metric];
          vectorKernels.addVectorSums(
            shape,
            sumsAt,
            rowsAt + 4 * start,
            batch.length,
            part.values(),
            pointAt + 4 * first,
            count,
            enough,
          );
        }
        this.offer(shortlist, batch, sums, enough);
        start += batch.length;
      }
    });
    return shortlist.finish();
  }

  private offer(shortlist: Shortlist, rows: Uint32Array, sums: Float64Array, enough: number): void {
    const { sign, roundoff, pointNorm } = this;
    const { metric } = this.distance;
    const norms = SUMS[metric] === VectorSum.product ? this.vectors.norms() : null;
    const stoppedAt = Math.fround(enough);
    for (let i = 0; i < rows.length; i++) {
      const sum = sums[i];
      if (!Number.isFinite(sum)) shortlist.offer(rows[i], -Infinity, Infinity);
      else if (norms === null) {
        // A sum that stopped early says nothing of how large the whole is.
        if (sum <= stoppedAt)
          shortlist.offer(rows[i], sign * sum - sum * roundoff - TINY, sign * sum + sum * roundoff + TINY);
      } else {
        const size = norms[rows[i]] * pointNorm;
        const [error, divisor] = [size * roundoff + TINY, metric === '<=>' ? size : 1];
        shortlist.offer(rows[i], (-sign * sum - error) / divisor, (-sign * sum + error) / divisor);
      }
    }
  }
}

/** The rows whose score, known only to lie between two ends, may be among the `limit` lowest. */
class Shortlist {
  private entries: { row: number; low: number; high: number }[] = [];
  private trimAt: number;

  constructor(
    private readonly limit: number,
    /** No winner scores more. */
    public most: number,
    /** The most that a row can score, and still get the same key as one with this score. */
    private readonly blur: (score: number) => number,
  ) {
    this.trimAt = 2 * limit;
  }

  offer(row: number, low: number, high: number): void {
    if (low <= this.most && this.entries.push({ row, low, high }) >= this.trimAt) this.trim();
  }

  finish(): Uint32Array {
    if (this.entries.length > this.limit) this.trim();
    return Uint32Array.from(this.entries, (entry) => entry.row);
  }

  private trim(): void {
    const highs = Float64Array.from(this.entries, (entry) => entry.high).sort();
    this.most = Math.min(this.most, this.blur(highs[this.limit - 1]));
    this.entries = this.entries.filter((entry) => entry.low <= this.most);
    this.trimAt = 2 * Math.max(this.limit, this.entries.length);
  }
}
