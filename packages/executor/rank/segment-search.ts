import { clearMask, copyMask, countRows, dropRows, keepRows, type Mask } from '../../bsi/index.ts';
import { LIMITS, type Operation } from '../../core/index.ts';
import { type Address, maskBytes, scratch } from '../../kernels/index.ts';
import type { TopRows } from '../rows/index.ts';
import type { SegmentScan } from '../slices/index.ts';
import type { SegmentKey } from './key.ts';
import { Pass } from './pass.ts';

/** A sample must be large enough for its first rows to be rare, and small enough to cost little. */
const SAMPLE = { leastRows: 8192, rowsPerWinner: 256, mostShare: 1 / 4 } as const;
/** A pass must promise to save this many times its cost, since it may not settle much. */
const PASS_PAYOFF = 1.5;
/** A pass over a few survivors costs little more for being much tighter. */
const FOLLOW_UP_TIGHTNESS = 3;

/**
 * Finds a segment's share of the first rows. It bounds every contender from the leading slices, refines the likeliest to
 * get a cutoff, and drops the rows that cannot reach it. If too many survive it reads more slices; then it refines the
 * rest. Every choice here is one of cost: the rows that are dropped could never have been in the answer.
 */
export class SegmentSearch {
  /** The rows that have been neither dropped nor refined. */
  private readonly contenders: Mask;
  private readonly insists: boolean;

  constructor(
    private readonly operation: Extract<Operation, { kind: 'rank' }>,
    private readonly top: TopRows,
    private readonly segment: SegmentScan,
    private readonly key: SegmentKey,
    private readonly open: (level: number) => SegmentKey | null,
    mask: Mask,
  ) {
    this.contenders = copyMask(mask);
    this.insists = segment.context.settings.path === 'slices';
    if (key.unbounded !== null) this.refine(this.take(key.unbounded, true));
    const value = top.cutoff()?.[0] ?? null;
    if (value === null || !key.trails(value)) return;
    if (key.present !== null && operation.order[0].nullsFirst) dropRows(this.contenders, key.present);
    else clearMask(this.contenders);
  }

  /**
   * Finds, from the first rows here, how tight a first pass should be over a task of `taskRows` like these. Null if there
   * are too few to learn from.
   */
  tune(taskRows: number): number | null {
    const { address, sizeBytes } = this.contenders;
    const { limit } = this.operation;
    const count = countRows(this.contenders);
    const sampleRows = Math.max(SAMPLE.leastRows, (8 * sizeBytes * SAMPLE.rowsPerWinner * limit) / count);
    if (!(sampleRows <= 8 * sizeBytes * SAMPLE.mostShare) || !this.isWorthPass(0, count)) return null;
    if (this.key.mostTightness === 0) return 0;
    const sample = { address, sizeBytes: maskBytes(sampleRows) };
    const [sampled, segments] = [countRows(sample), taskRows / this.segment.read.rowCount];
    for (let tightness = 0, before = sampled, stride = 0; ; tightness += stride) {
      const isLoose = this.pass(sample, tightness);
      const survivors = countRows(sample);
      // Early segments have a cutoff that is still far from the last one.
      const expected = expectedSurvivors(survivors, limit, sampled, count) * (1 + Math.log(segments));
      if (!isLoose || !this.isWorthSlice(tightness, expected / segments, count)) return tightness;
      [stride, before] = [this.nextStride(tightness, stride, before, survivors), survivors];
    }
  }

  /** Settles every contender. Returns the tightness that the next segment should start from. */
  run(firstTightness: number): number {
    const { contenders, key } = this;
    let nextTightness = firstTightness;
    let count = countRows(contenders);
    for (let tightness = firstTightness, stride = 0; this.isWorthPass(tightness, count); tightness += stride) {
      const isLoose = this.pass(contenders, tightness);
      const before = count;
      count = countRows(contenders);
      if (!isLoose) break;
      if (stride === 0 && this.isWorthSlice(tightness, count / 4, before)) nextTightness++;
      stride = Math.max(FOLLOW_UP_TIGHTNESS, this.nextStride(tightness, stride, before, count));
    }
    if (count === 0) return nextTightness;
    if (key.sieve) {
      if (key.present !== null) this.refine(this.take(key.present, false));
      const kept = key.sieve.sift(contenders, this.operation.limit, this.top.cutoff()?.[0] ?? null);
      if (kept.length > 0) this.top.addInput(this.segment.input(kept));
    } else this.refine(contenders);
    return nextTightness;
  }

  /** Ties and outliers do not yield to one more slice. Where little was gained, leap to the cutoff's scale, or further. */
  private nextStride(tightness: number, stride: number, before: number, survivors: number): number {
    if (2 * survivors <= before) return 1;
    const value = this.top.cutoff()?.[0] ?? null;
    const leap = value === null ? 0 : this.key.tightnessNear(value) - tightness;
    return leap > 0 ? leap : Math.min(stride + 1, FOLLOW_UP_TIGHTNESS);
  }

  private get rowCostNs(): number {
    return (this.key.sieve ?? this.key).rowCostNs;
  }

  private passCostNs(tightness: number, count: number): number {
    return this.key.passCostNs(tightness, this.contenders.sizeBytes, count);
  }

  private isWorthPass(tightness: number, count: number): boolean {
    if (count === 0 || (count <= this.operation.limit && this.top.cutoff() === null)) return false;
    return this.insists || count * this.rowCostNs > PASS_PAYOFF * this.passCostNs(tightness, count);
  }

  /** Whether one more slice in a pass over `count` rows would cost less than settling most of its survivors does. */
  private isWorthSlice(tightness: number, survivors: number, count: number): boolean {
    const settlingNs = Math.min(
      survivors * this.rowCostNs,
      this.passCostNs(tightness + FOLLOW_UP_TIGHTNESS, survivors),
    );
    return 0.75 * settlingNs > this.passCostNs(tightness + 1, count) - this.passCostNs(tightness, count);
  }

  /** Drops or refines some of the rows. Returns whether a tighter pass could do more. */
  private pass(rows: Mask, tightness: number): boolean {
    const { order, limit } = this.operation;
    const { read, context } = this.segment;
    return scratch.scope(() => {
      const pass = new Pass(order, this.open, rows, tightness, () => context.checkpoint());
      const prune = (): boolean => {
        const cutoff = this.top.cutoff();
        if (cutoff) pass.keepContenders(rows, cutoff, Number(cutoff[order.length]) - read.ordinal * LIMITS.segmentRows);
        return cutoff !== null;
      };
      if (!prune() || this.isWorthSeeding(tightness, countRows(rows))) {
        const likeliest = pass.likeliest(rows, limit);
        this.refine(likeliest);
        dropRows(rows, likeliest.address);
        prune();
      }
      return pass.isLoose;
    });
  }

  /** A better cutoff can wait while the survivors are few enough for a tighter pass to pick the likeliest cheaply. */
  private isWorthSeeding(tightness: number, count: number): boolean {
    const { limit } = this.operation;
    if (count <= 2 * limit) return false;
    const next = tightness + FOLLOW_UP_TIGHTNESS;
    const followsUp = tightness < this.key.mostTightness && this.isWorthPass(next, count);
    return !followsUp || this.passCostNs(next, count) > 4 * (this.passCostNs(next, 0) + limit * this.key.rowCostNs);
  }

  /** Removes, and returns, the contenders that are among `rows` or, if not `inside`, are not. */
  private take(rows: Address, inside: boolean): Mask {
    const taken = copyMask(this.contenders);
    (inside ? keepRows : dropRows)(taken, rows);
    dropRows(this.contenders, taken.address);
    return taken;
  }

  private refine(rows: Mask): void {
    for (const input of this.segment.inputs(rows)) {
      this.segment.context.counters.rowsRefined += input.rowCount;
      this.top.addInput(input);
    }
  }
}

/**
 * How many of `total` rows will survive, if `survivors` of a sample did. It takes scores to have a normal tail, and the
 * bounds to fall short by the same number of deviations throughout.
 */
function expectedSurvivors(survivors: number, limit: number, sampled: number, total: number): number {
  const deviations = (share: number): number => Math.sqrt(-2 * Math.log(Math.min(1, share)));
  const shortfall = deviations(limit / sampled) - deviations((limit + survivors) / sampled);
  return total * Math.exp(-(Math.max(0, deviations(limit / total) - shortfall) ** 2) / 2) - limit;
}
