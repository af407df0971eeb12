import { clearMask, copyMask, countRows, dropRows, keepRows, type Mask } from '../../bsi/index.ts';
import { LIMITS, type Operation } from '../../core/index.ts';
import { type Address, maskBytes, scratch, setMaskRows } from '../../kernels/index.ts';
import type { TopRows } from '../rows/index.ts';
import { type SegmentScan, windowRows } from '../slices/index.ts';
import type { SegmentKey, Sieve } from './key.ts';
import { Pass } from './pass.ts';

/** A sample must be large enough for its first rows to be rare, and small enough to cost little. */
const SAMPLE = { leastRows: 8192, rowsPerWinner: 256, mostShare: 1 / 4 } as const;
/** A pass must promise to save this many times its cost, since it may not settle much. */
const PASS_PAYOFF = 1.5;
/** A pass over a few survivors costs little more for being much tighter. */
const FOLLOW_UP_TIGHTNESS = 3;

/**
 * Finds a segment's share of the first rows. It bounds every contender from the leading slices, refines the likeliest to
 * get a cutoff, and drops the rows that cannot reach it. If too many survive it reads more slices; then it sifts the
 * rest one by one, and refines what is left. Every choice here is one of cost: the rows that are dropped could never have been in the answer.
 */
export class SegmentSearch {
  /** The rows that have been neither dropped nor refined. */
  private readonly contenders: Mask;
  private readonly insists: boolean;
  /** Null once it has been used. */
  private sieve: Sieve | null;

  constructor(
    private readonly operation: Extract<Operation, { kind: 'rank' }>,
    private readonly top: TopRows,
    private readonly segment: SegmentScan,
    private readonly key: SegmentKey,
    private readonly open: (level: number) => SegmentKey | null,
    mask: Mask,
  ) {
    this.contenders = copyMask(mask);
    this.sieve = key.sieve;
    this.insists = segment.context.settings.path === 'slices';
    if (key.unbounded !== null) this.refine(this.take(key.unbounded));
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
    const { read } = this.segment;
    const { limit } = this.operation;
    const [count, rowCount] = [countRows(this.contenders), windowRows(read)];
    const sampleRows = Math.max(SAMPLE.leastRows, (rowCount * SAMPLE.rowsPerWinner * limit) / count);
    if (!(sampleRows <= rowCount * SAMPLE.mostShare) || !this.isWorthPass(0, count)) return null;
    if (this.key.mostTightness === 0) return 0;
    const sample = { address: this.contenders.address, sizeBytes: maskBytes((read.window?.[0] ?? 0) + sampleRows) };
    const [sampled, segments] = [countRows(sample), taskRows / rowCount];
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
    const { contenders } = this;
    let [tightness, nextTightness, stride] = [firstTightness, firstTightness, 0];
    for (let count = countRows(contenders), isLoose = true; count > 0; ) {
      const before = count;
      if (isLoose && this.isWorthPass(tightness, count)) {
        isLoose = this.pass(contenders, tightness);
        count = countRows(contenders);
        if (isLoose && stride === 0 && this.isWorthSlice(tightness, count / 4, before)) nextTightness++;
        stride = Math.max(FOLLOW_UP_TIGHTNESS, this.nextStride(tightness, stride, before, count));
        tightness += stride;
      } else if (this.sieve && this.canDrop(count)) {
        this.sift(this.sieve, tightness);
        count = countRows(contenders);
      } else {
        this.refine(contenders);
        break;
      }
    }
    return nextTightness;
  }

  /** Ties and outliers do not yield to one more slice. Where little was gained, leap to the cutoff's scale, or further. */
  private nextStride(tightness: number, stride: number, before: number, survivors: number): number {
    if (2 * survivors <= before) return 1;
    const value = this.top.cutoff()?.[0] ?? null;
    const leap = value === null ? 0 : this.key.tightnessNear(value) - tightness;
    return leap > 0 ? leap : Math.min(stride + 1, FOLLOW_UP_TIGHTNESS);
  }

  private rowCostNs(tightness: number): number {
    return this.sieve?.rowCostNs(tightness) ?? this.key.rowCostNs;
  }

  private passCostNs(tightness: number, count: number): number {
    return this.key.passCostNs(tightness, maskBytes(windowRows(this.segment.read)), count);
  }

  private canDrop(count: number): boolean {
    return count > (this.top.cutoff() === null ? this.operation.limit : 0);
  }

  private isWorthPass(tightness: number, count: number): boolean {
    if (!this.canDrop(count)) return false;
    return this.insists || count * this.rowCostNs(tightness) > PASS_PAYOFF * this.passCostNs(tightness, count);
  }

  /** Whether one more slice in a pass over `count` rows would cost less than settling most of its survivors does. */
  private isWorthSlice(tightness: number, survivors: number, count: number): boolean {
    const savedNs = 0.75 * this.settlingNs(tightness + FOLLOW_UP_TIGHTNESS, survivors);
    return savedNs > this.passCostNs(tightness + 1, count) - this.passCostNs(tightness, count);
  }

  private settlingNs(tightness: number, count: number): number {
    return Math.min(count * this.rowCostNs(tightness), this.passCostNs(tightness, count));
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

  /** A better cutoff can wait while the survivors are few enough for a sieve or a tighter pass to pick the likeliest. */
  private isWorthSeeding(tightness: number, count: number): boolean {
    const { limit } = this.operation;
    if (count <= 2 * limit) return false;
    const next = tightness + FOLLOW_UP_TIGHTNESS;
    const followsUp = tightness < this.key.mostTightness && (this.sieve !== null || this.isWorthPass(next, count));
    return !followsUp || this.settlingNs(next, count) > 4 * (this.passCostNs(next, 0) + limit * this.key.rowCostNs);
  }

  /** What it cannot tell apart, such as ties and NULLs, it leaves to further passes. */
  private sift(sieve: Sieve, tightness: number): void {
    const { contenders, key, top } = this;
    const rows = this.take(key.present ?? contenders.address);
    setMaskRows(contenders.address, sieve.sift(rows, this.operation.limit, top.cutoff()?.[0] ?? null, tightness));
    this.sieve = null;
  }

  /** Removes, and returns, the contenders that are among `rows`. */
  private take(rows: Address): Mask {
    const taken = copyMask(this.contenders);
    keepRows(taken, rows);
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
