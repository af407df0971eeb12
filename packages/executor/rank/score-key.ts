import { BoundHeap, Circuit, copyMask, keepRows, type Mask } from '../../bsi/index.ts';
import { LIMITS } from '../../core/index.ts';
import { type Address, scratch } from '../../kernels/index.ts';
import type { Bound, Key, KeyValue, SegmentKey, Sieve } from './key.ts';
import { Extent } from './score/extent.ts';
import type { Grid, Grids } from './score/grid.ts';
import { blurOf, limitOf, type Measure } from './score/measure.ts';
import { addScore, place, presentRows, unboundedRows } from './score/place.ts';
import type { Score } from './score/score.ts';
import { StoredVectors } from './stored-vectors.ts';
import { VectorSieve } from './vector-sieve.ts';

/** Rough costs. They choose between plans that all give the same answer. */
const COST_NS = { row: 30, rowTerm: 10, rowSlice: 4, pass: 30_000, gate: 100, gateByte: 0.025 } as const;
const FIRST_GATES_PER_TERM = 16;

/** A key that is a score. How tight its bounds have had to be carries over from one segment to the next. */
export class ScoreKey implements Key {
  /** Of the unit, from the first. */
  halvings = 0;

  constructor(readonly measure: Measure) {}

  open(grids: Grids): SegmentKey | null {
    const { score, arithmetic, distance } = this.measure;
    const placed = place(score, grids);
    const extent = placed && new Extent(placed, arithmetic);
    // An exact score that large may overflow, and must be computed for every row to say so.
    if (!extent?.isSound || !placed || (extent.whole && extent.size >= 10 ** LIMITS.numericDigits)) return null;
    const vectors = distance && StoredVectors.of(grids.segment, distance.column);
    const sieve = vectors && new VectorSieve(vectors, distance, this.measure.sign);
    return new SegmentScore(this, placed, extent, grids.segment.reader.sliceBytes, sieve);
  }
}

class SegmentScore implements SegmentKey {
  readonly present: Address | null;
  readonly unbounded: Address | null;
  readonly rowCostNs: number;
  private readonly finestUnit: number;
  private gateCount: number;

  constructor(
    private readonly key: ScoreKey,
    private readonly score: Score<Grid>,
    private readonly extent: Extent,
    sizeBytes: number,
    private readonly vectors: VectorSieve | null,
  ) {
    const { termCount, sliceCount, whole, leastStep, margin } = extent;
    this.present = presentRows(score, sizeBytes);
    this.unbounded = vectors ? vectors.unbounded() : unboundedRows(score, sizeBytes);
    this.rowCostNs = vectors?.rowCostNs ?? COST_NS.row + COST_NS.rowTerm * termCount + COST_NS.rowSlice * sliceCount;
    // Whole weights are exact at a unit of 1, and that settles ties. A unit finer than the margin would tell nothing.
    const wanted = whole ? 1 : Math.min(leastStep / 8, extent.firstUnit);
    this.finestUnit = Math.max(wanted, margin);
    this.gateCount = FIRST_GATES_PER_TERM * termCount;
  }

  passCostNs(sizeBytes: number): number {
    return COST_NS.pass + this.gateCount * (COST_NS.gate + COST_NS.gateByte * sizeBytes);
  }

  trails(value: KeyValue): boolean {
    return this.extent.floor > this.mostScore(value, true);
  }

  bound(mask: Mask, checkpoint: () => void): Bound {
    const rows = this.present === null ? mask : copyMask(mask);
    if (this.present !== null) keepRows(rows, this.present);
    const circuit = new Circuit(rows);
    const { unit } = this;
    const heap = new BoundHeap(circuit, unit);
    addScore(heap, this.score);
    const { floor, units } = heap.finish();
    const slices = units.bits.map(() => scratch.allocate(mask.sizeBytes));
    for (const [depth, bit] of units.bits.entries()) circuit.store(bit, slices[depth]);
    circuit.run(checkpoint);
    this.gateCount = circuit.gateCount;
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

  tighten(slices: number): boolean {
    if (this.unit === this.finestUnit) return false;
    this.key.halvings += slices * this.extent.halvingsPerSlice;
    this.gateCount *= 1 + slices * this.extent.halvingsPerSlice * 0.2;
    return true;
  }

  get sieve(): Sieve | null {
    const { vectors, key } = this;
    if (!vectors) return null;
    return (rows, limit, cutoff, checkpoint) => {
      const most = cutoff === null ? Infinity : limitOf(key.measure, cutoff).most;
      return vectors.sieve(rows, limit, most, (score) => blurOf(key.measure, score), checkpoint);
    };
  }

  private get unit(): number {
    return Math.max(this.extent.firstUnit / 2 ** this.key.halvings, this.finestUnit);
  }

  /** The most that the true score of a row can be if it comes before the value or, if `orTie`, no later than it. */
  private mostScore(value: KeyValue, orTie: boolean): number {
    const { measure } = this.key;
    const { whole, margin } = this.extent;
    const { most, exact } = limitOf(measure, value);
    if (measure.curve === 'cosine') return (this.vectors?.mostProduct(most) ?? Infinity) + margin;
    if (!whole) return most + margin;
    return (exact && !orTie ? Math.ceil(most) - 1 : Math.floor(most)) + margin;
  }
}
