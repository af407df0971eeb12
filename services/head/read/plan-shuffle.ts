import type { CatalogState } from '../../../packages/catalog/index.ts';
import {
  type ColumnSummary,
  columnsOf,
  type NodeAddress,
  operationExprs,
  type Scan,
  type SegmentRead,
  type SegmentShuffle,
  type SqlType,
  type Table,
} from '../../../packages/core/index.ts';
import {
  leadingSlices,
  type Placement,
  placeSums,
  type Rewrite,
  type Rewrites,
  type Round,
  rewritesOf,
  shortlistLength,
} from '../../../packages/executor/index.ts';
import {
  cheapestShuffle,
  passCostNs,
  type ShuffleEstimate,
  type SumShape,
  termSize,
  transferCostNs,
} from '../../../packages/planner/index.ts';
import type { QueryContext, Whereabouts } from '../store.ts';

/** A node that has every pack, and is made to shuffle all the same, plays this many sites. */
const SITES_ON_ONE_NODE = 4;
/** A term of a bound, whose slices no summary tells of: wide enough to be cut, and about so many passes. */
const BOUND_TERM = { span: 1n << 32n, passes: 24 } as const;
/** What fetching and refining one column of the listed rows costs, in bytes shuffled. */
const LATE_COLUMN_BYTES = 2000;

export interface ShufflePlan {
  readonly shuffle: SegmentShuffle;
  readonly placement: Placement;
  readonly estimate: ShuffleEstimate;
  readonly sliceBytes: number;
  readonly costNs: number;
}

interface Layout extends Pick<SegmentShuffle, 'sites' | 'packSites'> {
  readonly read: SegmentRead;
  readonly table: Table;
  readonly summaries: readonly ColumnSummary[];
}

const knownRewrites = new WeakMap<Scan, Rewrites>();

/** How a segment's wide sums are best added up, with that node as its final reducer. Null leaves it to borrow columns. */
export function planShuffle(
  scan: Scan,
  read: SegmentRead,
  where: Whereabouts,
  context: QueryContext,
): ShufflePlan | null {
  const { settings, state } = context;
  if (read.packs.length < 2 || settings.path === 'rows' || scan.operation.kind === 'nearest') return null;
  const isForced = settings.aggregation !== 'auto';
  const places = chooseSites(read, where, isForced);
  const table = tableOf(read, state);
  if (places.sites.length < 2 || !table) return null;
  const rewrites = knownRewrites.get(scan) ?? rewritesOf(scan);
  knownRewrites.set(scan, rewrites);
  const layout = { ...places, read, table, summaries: table.segments[read.ordinal].summaries };
  const [exact, leading] = [rewrites.exact, rewrites.leading].map(
    (rewrite) => rewrite && planRewrite(rewrite, layout, context),
  );
  const best = exact && leading ? (leading.costNs < exact.costNs ? leading : exact) : (exact ?? leading);
  return best && (isForced || best.costNs < borrowingCostNs(scan, best, layout)) ? best : null;
}

export function tableOf({ id, ordinal }: SegmentRead, { tables }: CatalogState): Table | undefined {
  return [...tables.values()].find(({ segments }) => segments[ordinal]?.id === id);
}

/** The final reducer reads all that it holds. The rest goes to as few healthy nodes as will do. */
function chooseSites(
  { packs }: SegmentRead,
  { node, holders }: Whereabouts,
  isForced: boolean,
): Pick<Layout, 'sites' | 'packSites'> {
  const sites: NodeAddress[] = [];
  const packSites = packs.map(() => 0);
  let left = packs.map(({ file }, at) => ({ at, nodes: holders(file) }));
  for (let next = node; left.length > 0; ) {
    const site = sites.push(next) - 1;
    const isHeld = ({ nodes }: (typeof left)[number]): boolean => nodes.some(({ id }) => id === next.id);
    for (const { at } of left.filter(isHeld)) packSites[at] = site;
    left = left.filter((pack) => !isHeld(pack));
    const offers = new Map<string, number>();
    for (const holder of left.flatMap(({ nodes }) => nodes)) {
      offers.set(holder.id, (offers.get(holder.id) ?? 0) + 1);
      if ((offers.get(holder.id) ?? 0) > (offers.get(next.id) ?? 0)) next = holder;
    }
  }
  if (sites.length > 1 || !isForced) return { sites, packSites };
  const played = packs.slice(0, SITES_ON_ONE_NODE).map(() => node);
  return { sites: played, packSites: packs.map((_, at) => at % played.length) };
}

function planRewrite(rewrite: Rewrite, layout: Layout, { settings }: QueryContext): ShufflePlan | null {
  const { read, sites, packSites, summaries, table } = layout;
  const placement = placeSums(rewrite, read, packSites);
  if (!placement) return null;
  const shapes = placement.rounds.map((round) => shapeOf(round, summaries));
  const sliceBytes = Math.ceil(read.rowCount / 8);
  const estimate = cheapestShuffle(shapes, sliceBytes, settings);
  const leading = rewrite.measure !== null;
  const { operation } = rewrite;
  const listed = operation.kind === 'rank' ? Math.min(shortlistLength(operation, leading), read.rowCount) : 0;
  const whole = remotePart(layout, placement.wholeColumns, (column) => summaries[column].sizeBytes);
  const late = remotePart(layout, placement.lateColumns, (column) => listed * valueBytes(table.columns[column].type));
  const fetchedBytes = whole.sizeBytes + late.sizeBytes;
  const callCount = whole.packs.length + new Set(late.packs.map((pack) => packSites[pack])).size;
  return {
    shuffle: {
      ...estimate.method,
      sites,
      packSites,
      leading,
      estimatedBytes: Math.round(estimate.totalBytes + fetchedBytes),
    },
    placement,
    estimate,
    sliceBytes,
    costNs:
      estimate.costNs + transferCostNs(fetchedBytes + LATE_COLUMN_BYTES * placement.lateColumns.length, callCount),
  };
}

function shapeOf(round: Round, summaries: readonly ColumnSummary[]): SumShape {
  const termCount = round.items.length - round.filters.length;
  const items = round.items.map(({ site }, at) => {
    if (at >= termCount) return { site, span: 0n, passes: 0 };
    return { site, ...(round.kind === 'exact' ? termSize(round.sum.terms[at], summaries) : BOUND_TERM) };
  });
  const all = items.map((_, at) => at);
  const mayBeNull = (at: number): boolean => round.items[at].columns.some((column) => summaries[column].nullCount > 0);
  return {
    items,
    leadingSlices: round.kind === 'bound' ? leadingSlices(termCount) : null,
    maskItems: [all.slice(0, termCount).filter(mayBeNull), all.slice(termCount)],
  };
}

/** One node fetches every column that it lacks, and does all the adding. */
function borrowingCostNs(scan: Scan, { placement }: ShufflePlan, layout: Layout): number {
  const { read, summaries } = layout;
  const columns = columnsOf([...read.conditions.map((at) => scan.conditions[at]), ...operationExprs(scan.operation)]);
  const { sizeBytes, packs } = remotePart(layout, [...columns], (column) => summaries[column].sizeBytes);
  const items = placement.rounds.flatMap((round) => shapeOf(round, summaries).items);
  const passes = items.reduce((total, item) => total + item.passes, 0);
  return transferCostNs(sizeBytes, packs.length) + passCostNs(passes, read.rowCount / 8);
}

/** The packs away from site 0 that hold any of the columns, and those columns' bytes in them. */
function remotePart(
  { read, packSites, table }: Layout,
  columns: readonly number[],
  bytesOf: (column: number) => number,
): { packs: number[]; sizeBytes: number } {
  const packs: number[] = [];
  let sizeBytes = 0;
  for (const [at, { firstColumn, endColumn, dimensions }] of read.packs.entries()) {
    const held = packSites[at] === 0 ? [] : columns.filter((column) => column >= firstColumn && column < endColumn);
    if (held.length > 0) packs.push(at);
    for (const column of held) {
      const { type } = table.columns[column];
      sizeBytes +=
        bytesOf(column) *
        (dimensions && type.kind === 'vector' ? (dimensions[1] - dimensions[0]) / type.dimensions : 1);
    }
  }
  return { packs, sizeBytes };
}

function valueBytes(type: SqlType): number {
  return type.kind === 'vector' ? 4 * type.dimensions : 8;
}
