import {
  addCounters,
  type Batch,
  BOOLEAN,
  columnBytes,
  columnRef,
  concatBatches,
  type FileId,
  newId,
  type Operation,
  type PackRef,
  type Scan,
  type SegmentRead,
  type SegmentShuffle,
  sliceBatch,
  type TaskRequest,
  together,
} from '../../../packages/core/index.ts';
import {
  type Gathered,
  PASSING_COLUMN,
  type Placement,
  parcelBytes,
  placeSums,
  type Rewrite,
  type Rewrites,
  type Round,
  Shortlist,
  type ShuffleOutputs,
} from '../../../packages/executor/index.ts';
import { Loan } from '../loan.ts';
import type { Site } from './site.ts';
import { callsOf } from './site-steps.ts';

type Rank = Extract<Operation, { kind: 'rank' }>;
type Finished = NonNullable<ShuffleOutputs['finish']>;

const PARALLEL_ROUNDS = 2;
/** About how many values one fetch of listed rows brings at most. */
const FETCH_VALUES = 2 ** 20;
const LIST_GROWTH = 8;
/** A row's values take about as many bytes as the exact partials of this many rows. */
const ROWS_PER_FETCHED_ROW = 128;

/** Answers a scan of one segment by a shuffle, as its site 0. Null means that slices cannot, and borrowing must. */
export async function shuffleSegment(
  site: Site,
  request: TaskRequest<Scan>,
  rewrites: Rewrites,
  read: SegmentRead,
  shuffle: SegmentShuffle,
  signal: AbortSignal,
): Promise<readonly Batch[] | null> {
  const [exact, leading] = [rewrites.exact, shuffle.leading ? rewrites.leading : null].map((rewrite) => {
    const placement = rewrite && placeSums(rewrite, read, shuffle.packSites);
    return placement && { rewrite, placement };
  });
  // Only an exact key of its own is a way out for bounds that leave too many rows.
  const isKeyExact = exact && leading && exact.placement.rounds.length >= leading.placement.rounds.length;
  for (const plan of [leading, exact]) {
    if (!plan) continue;
    const { rewrite, placement } = plan;
    const loan = await Loan.take(site.node.transport, request.elsewhere, read, placement.wholeColumns, signal);
    site.received(loan.sizeBytes);
    const mostRefined = plan === leading && isKeyExact ? read.rowCount / ROWS_PER_FETCHED_ROW : Infinity;
    const output = await loan.tracing(
      new FinalReducer(site, shuffle, rewrite, placement, loan).run(mostRefined, signal),
    );
    if (!output) continue;
    if (!read.window?.[0]) site.counters.segmentsRead++;
    return output;
  }
  return null;
}

class FinalReducer {
  /** Each site's view of the segment. Only site 0 knows of deleted rows, and has the borrowed columns. */
  private readonly reads: readonly SegmentRead[];
  private readonly files: Map<FileId, Uint8Array>;
  private readonly derived: PackRef[] = [];

  constructor(
    private readonly site: Site,
    private readonly shuffle: SegmentShuffle,
    private readonly rewrite: Rewrite,
    private readonly placement: Placement,
    private readonly loan: Loan,
  ) {
    this.files = new Map(loan.files);
    const read = loan.original;
    this.reads = shuffle.sites.map((_, at) => ({
      ...read,
      packs: read.packs.filter((_, pack) => shuffle.packSites[pack] === at),
      deletes: null,
      conditions: [],
    }));
  }

  async run(mostRefined: number, signal: AbortSignal): Promise<readonly Batch[] | null> {
    const totals = await together(
      this.placement.rounds,
      signal,
      (round, linked) => this.addUp(round, linked),
      PARALLEL_ROUNDS,
    );
    if (!totals.every((total) => total !== null)) return null;
    for (const [position, bytes] of totals.flatMap(({ packs }) => [...packs])) {
      const file = newId();
      this.files.set(file, bytes);
      this.derived.push({ file, firstColumn: position, endColumn: position + 1 });
    }
    const { operation } = this.rewrite;
    if (operation.kind !== 'rank') return this.scan(operation, signal);
    return this.rank(
      operation,
      new Shortlist(operation, this.placement, totals[totals.length - 1]),
      mostRefined,
      signal,
    );
  }

  private async addUp(round: Round, signal: AbortSignal): Promise<Finished | null> {
    const { site, shuffle, loan } = this;
    // Only an exact term can span sites, and then site 0 reads the rest of it from the loan.
    const own = round.kind === 'exact' ? { ...this.reads[0], packs: loan.read.packs } : this.reads[0];
    const answers = await together(callsOf(round, shuffle, this.reads.with(0, own)), signal, async (call, linked) => {
      if (call.site === 0) return site.answer(call, linked, loan.files);
      const parcels = await site.ask(shuffle.sites[0], shuffle.sites[call.site], call, linked);
      for (const parcel of parcels) site.received(parcelBytes(parcel));
      return parcels;
    });
    const sum =
      round.kind === 'exact'
        ? { column: round.sum.column, type: round.sum.expr.type, constant: round.sum.constant }
        : null;
    return site.compute(own, { kind: 'finish', rowCount: own.rowCount, parcels: answers.flat(), sum }, signal);
  }

  /** The ordinary scan, over the derived columns as well. */
  private async scan(operation: Operation, signal: AbortSignal): Promise<readonly Batch[]> {
    const { site, derived } = this;
    const { read } = this.loan;
    const conditions = this.placement.conditions.map((at) => this.rewrite.conditions[at]);
    if (derived.some(({ firstColumn }) => firstColumn === PASSING_COLUMN))
      conditions.unshift(columnRef(BOOLEAN, PASSING_COLUMN));
    const segment = {
      ...read,
      packs: [...read.packs, ...derived],
      columnCount: Math.max(...derived.map(({ endColumn }) => endColumn)),
      conditions: conditions.map((_, at) => at),
    };
    const task: Scan = { kind: 'scan', conditions, operation, segments: [segment], defaults: {} };
    const { threads } = site.node;
    const request = { kind: 'run', task, settings: site.query.settings, borrowed: this.files } as const;
    const { output, counters } = await threads.call(threads.homeOfSegment(read), request, signal);
    // A ranking may scan more than once, and only lists rows when it does.
    const rowsRefined = operation.kind === 'rank' ? 0 : counters.rowsRefined;
    addCounters(site.counters, { ...counters, segmentsRead: 0, rowsRefined });
    return output as readonly Batch[];
  }

  /** Refines ever longer lists of the likeliest rows. Null if that takes more than `mostRefined` of them. */
  private async rank(
    operation: Rank,
    shortlist: Shortlist,
    mostRefined: number,
    signal: AbortSignal,
  ): Promise<readonly Batch[] | null> {
    let refined: ShuffleOutputs['refine'] = { best: [], cutoff: null };
    const fetchRows = Math.ceil(FETCH_VALUES / (1 + this.lateValueCount()));
    for (let done = 0, length = shortlist.firstLength; operation.limit > 0; length *= LIST_GROWTH) {
      const batches = await this.scan(shortlist.listing(length), signal);
      if (batches.length === 0) break;
      const listed = concatBatches(batches);
      for (let end = done; end < listed.rowCount; done = end) {
        const most = Math.min(listed.rowCount, done + fetchRows);
        while (end < most && shortlist.mayReach(listed, end, refined.cutoff)) end++;
        if (end === done) return refined.best;
        if (end > mostRefined + LIST_GROWTH * shortlist.firstLength) return null;
        const rows = sliceBatch(listed, done, end);
        const work = shortlist.refinement(rows, await this.gather(shortlist.rowNumbers(rows), signal), refined.best);
        refined = await this.site.compute(this.reads[0], { kind: 'refine', ...work }, signal);
      }
      if (listed.rowCount < length || !shortlist.mayReach(listed, done - 1, refined.cutoff)) break;
    }
    return refined.best;
  }

  private async gather(rows: Uint32Array, signal: AbortSignal): Promise<Gathered[]> {
    const { site, shuffle } = this;
    const gathered = await together(this.reads, signal, async (read, linked, at) => {
      const columns = this.placement.lateColumns.filter((column) => read.packs.some((pack) => holds(pack, column)));
      if (columns.length === 0) return [];
      const parts = await site.ask(
        shuffle.sites[0],
        shuffle.sites[at],
        { kind: 'gather', read, columns, rows },
        linked,
      );
      if (at !== 0) site.received(parts.reduce((total, { column }) => total + columnBytes(column), 0));
      return parts;
    });
    return gathered.flat();
  }

  private lateValueCount(): number {
    const { lateColumns } = this.placement;
    const parts = this.loan.read.packs.filter((pack) => pack.dimensions && lateColumns.includes(pack.firstColumn));
    return parts.reduce((total, { dimensions: [first, end] = [0, 0] }) => total + end - first, lateColumns.length);
  }
}

function holds({ firstColumn, endColumn }: PackRef, column: number): boolean {
  return column >= firstColumn && column < endColumn;
}
