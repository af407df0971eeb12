import { BoundHeap, Circuit, copyMask, keepRows, type Mask } from '../../bsi/index.ts';
import { LIMITS } from '../../core/index.ts';
import { type Address, scratch } from '../../kernels/index.ts';
import type { SegmentScan } from '../slices/index.ts';
import type { Bound, Key, KeyValue, SegmentKey, Sieve } from './key.ts';
import { Extent } from './score/extent.ts';
import type { Grid } from './score/grid.ts';
import { limitOf, type Measure } from './score/measure.ts';
import { addScore, place, presentRows, unboundedRows } from './score/place.ts';
import type { Score } from './score/score.ts';
import { TermSieve } from './sieves/term-sieve.ts';
import { VectorSieve } from './sieves/vector-sieve.ts';

/** Rough costs. They choose between plans that all give the same answer. */
const COST_NS = {
  row: 30,
  rowTerm: 20,
  rowSlice: 8,
  pass: 30_000,
  /** For each slice that a pass reads: laying out its gates; running them on a byte; the same for a byte on its own. */
  slice: 200,
  sliceByte: 0.12,
  sliceFetch: 6,
} as const;
const FIRST_SLICES_PER_TERM = 5;

/** A key that is a score, and is bounded by adding up the leading slices of its terms. */
export function scoreKey(measure: Measure): Key {
  return {
    open(grids) {
      const placed = place(measure.score, grids);
      const extent = placed && new Extent(placed, measure.arithmetic);
      // An exact score that large may overflow, and must be computed for every row to say so.
      if (!extent?.isSound || !placed || (extent.whole && extent.size >= 10 ** LIMITS.numericDigits)) return null;
      return new SegmentScore(measure, placed, extent, grids.segment);
    },
  };
}

class SegmentScore implements SegmentKey {
  readonly present: Address | null;
  readonly unbounded: Address | null;
  readonly rowCostNs: number;
  readonly mostTightness: number;
  readonly sieve: Sieve | null;
  private readonly vectors: VectorSieve | null;
  private readonly finestUnit: number;

  constructor(
    private readonly measure: Measure,
    private readonly score: Score<Grid>,
    private readonly extent: Extent,
    segment: SegmentScan,
  ) {
    const { termCount, sliceCount, whole, leastStep, margin, firstUnit, halvingsPerSlice } = extent;
    const { sliceBytes } = segment.reader;
    this.vectors = VectorSieve.of(measure, segment);
    this.sieve = this.vectors ?? TermSieve.of(measure, score, extent, segment.context);
    this.present = presentRows(score, sliceBytes);
    this.unbounded = this.vectors ? this.vectors.unbounded() : unboundedRows(score, sliceBytes);
    this.rowCostNs = COST_NS.row + COST_NS.rowTerm * termCount + COST_NS.rowSlice * sliceCount;
    // Whole weights are exact at a unit of 1, and that settles ties. A unit finer than the margin would tell nothing.
    this.finestUnit = Math.max(whole ? 1 : Math.min(leastStep / 8, firstUnit), margin);
    this.mostTightness = Math.max(0, Math.ceil(Math.log2(firstUnit / this.finestUnit) / halvingsPerSlice));
  }

  passCostNs(tightness: number, sizeBytes: number, rowCount: number): number {
    const { termCount, sliceCount, halvingsPerSlice } = this.extent;
    const perTerm = Math.min(FIRST_SLICES_PER_TERM + tightness, sliceCount / termCount);
    // Finer weights have more digits, and a square has a bit for each pair of slices.
    const work = termCount * perTerm * (halvingsPerSlice > 1 ? perTerm / 3 : 1 + Math.min(tightness, 8) / 16);
    const runNs = Math.min(COST_NS.sliceByte * sizeBytes, COST_NS.sliceFetch * rowCount);
    return COST_NS.pass + (work || 0) * (COST_NS.slice + runNs);
  }

  tightnessNear(value: KeyValue): number {
    const { floor, termCount, firstUnit, halvingsPerSlice } = this.extent;
    // Each term's bound falls short by about a unit. Together that must not span the scores from the best to the value.
    const unit = Math.max(0, this.mostScore(value, true) - floor) / termCount / 2;
    return Math.min(this.mostTightness, Math.ceil(Math.log2(firstUnit / unit) / halvingsPerSlice)) || 0;
  }

  trails(value: KeyValue): boolean {
    return this.extent.floor > this.mostScore(value, true);
  }

  bound(mask: Mask, tightness: number, checkpoint: () => void): Bound {
    const rows = this.present === null ? mask : copyMask(mask);
    if (this.present !== null) keepRows(rows, this.present);
    const circuit = new Circuit(rows);
    const { firstUnit, halvingsPerSlice } = this.extent;
    const unit = Math.max(firstUnit / 2 ** (tightness * halvingsPerSlice), this.finestUnit);
    const heap = new BoundHeap(circuit, unit);
    addScore(heap, this.score);
    const { floor, units } = heap.finish();
    const slices = units.bits.map(() => scratch.allocate(mask.sizeBytes));
    for (const [depth, bit] of units.bits.entries()) circuit.store(bit, slices[depth]);
    circuit.run(checkpoint);
    return {
      codes: { sliceCount: slices.length, maxCode: units.high, slice: (index) => slices[index] },
      descending: false,
      reaching: (value, orTie) => {
        const most = this.mostScore(value, orTie);
        const high = this.extent.floor > most ? -1 : Math.floor((most - floor) / unit);
        return { low: 0n, high: high >= units.high ? units.high : BigInt(Math.max(-1, high)) };
      },
    };
  }

  /** The most that the true score of a row can be if it comes before the value or, if `orTie`, no later than it. */
  private mostScore(value: KeyValue, orTie: boolean): number {
    const { measure } = this;
    const { whole, margin } = this.extent;
    const { most, exact } = limitOf(measure, value);
    if (measure.curve === 'cosine') return (this.vectors?.mostProduct(most) ?? Infinity) + margin;
    if (!whole) return most + margin;
    return (exact && !orTie ? Math.ceil(most) - 1 : Math.floor(most)) + margin;
  }
}
