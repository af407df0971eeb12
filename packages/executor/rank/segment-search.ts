import { clearMask, copyMask, countRows, dropRows, keepRows, type Mask } from '../../bsi/index.ts';
import { LIMITS, type Operation } from '../../core/index.ts';
import { type Address, maskBytes, rowsOfMask, scratch } from '../../kernels/index.ts';
import type { TopRows } from '../rows/index.ts';
import type { SegmentScan } from '../slices/index.ts';
import type { SegmentKey } from './key.ts';
import { Pass } from './pass.ts';

/** A sample must be large enough for its first rows to be rare, and small enough to cost little. */
const SAMPLE = { leastRows: 8192, rowsPerWinner: 256, mostShare: 1 / 4 } as const;
/** What one more slice of each term adds to the cost of a pass. */
const SLICE_COST_SHARE = 0.25;
/** A pass must promise to save this many times its cost, since it may not settle much. */
const PASS_PAYOFF = 1.5;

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

  /** Finds how tight the bounds should be from the first rows alone. False if there are too few to learn from. */
  tune(): boolean {
    const { address, sizeBytes } = this.contenders;
    const { limit } = this.operation;
    const total = countRows(this.contenders);
    const share = (SAMPLE.rowsPerWinner * limit) / total;
    const sampleBytes = Math.max(maskBytes(SAMPLE.leastRows), maskBytes(8 * sizeBytes * share));
    if (!(sampleBytes <= sizeBytes * SAMPLE.mostShare) || !this.isWorthPass(total)) return false;
    const sample = { address, sizeBytes: sampleBytes };
    const sampled = countRows(sample);
    this.narrow(sample, (survivors) => {
      const expectedNs = expectedSurvivors(survivors, limit, sampled, total) * this.key.rowCostNs;
      return expectedNs > SLICE_COST_SHARE * this.key.passCostNs(sizeBytes) + this.key.passCostNs(sampleBytes);
    });
    return true;
  }

  run(): void {
    const { contenders, key } = this;
    if (this.isWorthPass(countRows(contenders))) {
      const survivors = this.narrow(contenders, (count) => this.isWorthPass(count));
      // Too few for another pass here, but enough to read more of the next segment.
      if (survivors * key.rowCostNs > 2 * SLICE_COST_SHARE * key.passCostNs(contenders.sizeBytes)) key.tighten(1);
    }
    if (key.sieve && key.present !== null) this.refine(this.take(key.present, false));
    if (!key.sieve) this.refine(contenders);
    else {
      const rows = rowsOfMask(contenders.address, contenders.sizeBytes);
      const { context } = this.segment;
      const kept = key.sieve(rows, this.operation.limit, this.top.cutoff()?.[0] ?? null, () => context.checkpoint());
      context.counters.rowsRefined += rows.length;
      if (kept.length > 0) this.top.addInput(this.segment.input(kept));
    }
  }

  private isWorthPass(count: number): boolean {
    if (count === 0 || (count <= this.operation.limit && this.top.cutoff() === null)) return false;
    return this.insists || count * this.key.rowCostNs > PASS_PAYOFF * this.key.passCostNs(this.contenders.sizeBytes);
  }

  /** Makes ever tighter passes over the rows for as long as the survivors are too many. Returns how many are left. */
  private narrow(rows: Mask, areTooMany: (survivors: number) => boolean): number {
    for (let before = countRows(rows), slices = 0; ; ) {
      const keys = scratch.scope(() => this.pass(rows));
      const survivors = countRows(rows);
      if (survivors === 0 || !areTooMany(survivors)) return survivors;
      // Ties and outliers do not yield to one more slice, so stride on while little is gained.
      slices = 2 * survivors > before ? Math.max(2, 2 * slices) : 1;
      before = survivors;
      if (!keys.map((key) => key?.tighten(slices)).includes(true)) return survivors;
    }
  }

  /** Returns the keys that it used. */
  private pass(rows: Mask): readonly (SegmentKey | null)[] {
    const { order, limit } = this.operation;
    const pass = new Pass(order, this.open, rows, () => this.segment.context.checkpoint());
    const prune = (): boolean => {
      const cutoff = this.top.cutoff();
      if (cutoff)
        pass.keepContenders(
          rows,
          cutoff,
          Number(cutoff[order.length]) - this.segment.read.ordinal * LIMITS.segmentRows,
        );
      return cutoff !== null;
    };
    if (!prune() || countRows(rows) > 2 * limit) {
      const likeliest = pass.likeliest(rows, limit);
      this.refine(likeliest);
      dropRows(rows, likeliest.address);
      prune();
    }
    return pass.keys;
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
