/** What a shuffle will cost, and the choice of the cheapest. The formulas are in docs/slice-mapping.md. */
import { bitLength, type Settings, type ShuffleMethod } from '../../core/index.ts';
import { type Edge, type Route, routeOf } from './route.ts';
import type { ItemSize } from './term-size.ts';

/**
 * CPU time, measured over loopback: a byte on the wire, a byte taken into a thread and added, a call, and a byte through
 * one of a mapper's adders. They choose between plans that all give the same answer.
 */
const COST_NS = { wireByte: 5, addedByte: 4, call: 2_000_000, passByte: 0.03 } as const;

/** One sum of one segment. */
export interface SumShape {
  readonly items: readonly (ItemSize & { readonly site: number })[];
  /** Set for a bound, of which only so many leading slices are passed on. */
  readonly leadingSlices: number | null;
  /** For each kind of mask that travels with the partials, the items that give rise to one. */
  readonly maskItems: readonly (readonly number[])[];
}

export interface Transfer {
  /** 1 for what mappers send, and one more for each reducer that it has been through. */
  readonly hop: number;
  readonly from: number;
  readonly to: number;
  readonly slices: number;
}

export interface ShuffleEstimate {
  readonly method: ShuffleMethod;
  readonly transfers: readonly Transfer[];
  readonly totalBytes: number;
  readonly busiestBytes: number;
  readonly costNs: number;
}

/** A partial sum as the model sees it: no row's value exceeds `most << depth`. */
interface Part {
  readonly depth: number;
  readonly most: bigint;
}

interface Share {
  readonly parts: readonly Part[];
  /** The kinds of mask that come with it. */
  readonly masks: ReadonlySet<number>;
  readonly hop: number;
  /** The adding on the longest path to it, for each byte of a slice. */
  readonly pathNs: number;
}

const slicesIn = (parts: readonly Part[]): number => parts.reduce((total, { most }) => total + bitLength(most), 0);

/** The cost of fetching bytes to one node's thread in so many calls. */
export function transferCostNs(sizeBytes: number, callCount: number): number {
  return (COST_NS.wireByte + COST_NS.addedByte) * sizeBytes + COST_NS.call * callCount;
}

export function passCostNs(passes: number, sliceBytes: number): number {
  return COST_NS.passByte * passes * sliceBytes;
}

/** The cheapest method that the settings allow. `tree` never beats `group_tree`, so it runs only when asked for. */
export function cheapestShuffle(sums: readonly SumShape[], sliceBytes: number, settings: Settings): ShuffleEstimate {
  const { aggregation, slicesPerGroup } = settings;
  const sites = [...new Set([0, ...sums.flatMap(({ items }) => items.map(({ site }) => site))])];
  const widthAt = (sum: SumShape, at: number): number =>
    bitLength(
      localSum(
        sum,
        sum.items.filter(({ site }) => site === at),
      ).most,
    );
  const width = Math.max(1, ...sums.flatMap((sum) => sites.map((at) => widthAt(sum, at))));
  // A smaller g than the one that gives each reducer a group only adds carries.
  const sizes = slicesPerGroup > 0 ? [slicesPerGroup] : sites.map((_, at) => Math.ceil(width / (at + 1)));
  const methods: ShuffleMethod[] = [
    ...[...new Set(sizes)].map((groupSlices) => ({
      strategy: 'slice_map' as const,
      groupSlices,
      reducerCount: Math.min(sites.length, Math.ceil(width / groupSlices)),
    })),
    { strategy: aggregation === 'tree' ? 'tree' : 'group_tree', groupSlices: 0, reducerCount: 1 },
  ];
  return methods
    .filter(({ strategy }) => aggregation === 'auto' || strategy === aggregation)
    .map((method) => estimateShuffle(sums, sliceBytes, method))
    .reduce((best, next) => (next.costNs < best.costNs ? next : best));
}

function estimateShuffle(sums: readonly SumShape[], sliceBytes: number, method: ShuffleMethod): ShuffleEstimate {
  const transfers: Transfer[] = [];
  let [pathNs, callCount] = [0, 0];
  for (const sum of sums) {
    const route = routeOf(
      method,
      sum.items.map(({ site }) => site),
    );
    const before = transfers.length;
    pathNs += walk(route, sum, method, transfers);
    // What goes to site 0 mostly comes back on the call that started its sender.
    callCount += new Set(route.steps.map(({ site }) => site).filter((site) => site !== 0)).size;
    callCount += transfers.slice(before).filter(({ to }) => to !== 0).length;
  }
  const received = new Map<number, number>();
  for (const { to, slices } of transfers) received.set(to, (received.get(to) ?? 0) + slices * sliceBytes);
  const totalBytes = [...received.values()].reduce((total, bytes) => total + bytes, 0);
  const busiestBytes = Math.max(0, ...received.values());
  const costNs = COST_NS.wireByte * busiestBytes + COST_NS.call * callCount + pathNs * sliceBytes;
  return { method, transfers, totalBytes, busiestBytes, costNs };
}

/** Runs the route on sizes instead of slices. Returns the final sum's `pathNs`. */
function walk({ steps, last }: Route, sum: SumShape, method: ShuffleMethod, transfers: Transfer[]): number {
  const made: Share[][] = [];
  const reduce = (site: number, edges: readonly Edge[], byGroup: boolean): Share => {
    const inputs = edges.map(({ step, share }) => {
      const { parts, masks, hop } = made[step][share];
      const from = steps[step].site;
      if (from !== site) transfers.push({ hop, from, to: site, slices: slicesIn(parts) + masks.size });
      return made[step][share];
    });
    const parts = inputs.flatMap((input) => input.parts);
    return {
      parts: byGroup ? added(parts, method.groupSlices) : added(parts, Infinity).map((part) => leading(sum, part)),
      masks: new Set(inputs.flatMap(({ masks }) => [...masks])),
      hop: 1 + Math.max(...inputs.map(({ hop }) => hop)),
      pathNs: COST_NS.addedByte * slicesIn(parts) + Math.max(...inputs.map(({ pathNs }) => pathNs)),
    };
  };
  for (const step of steps) {
    made.push(step.kind === 'map' ? mapShares(sum, step, method) : [reduce(step.site, step.inputs, step.byGroup)]);
  }
  return reduce(0, last, false).pathNs;
}

/** As a reducer does, it adds together the parts that start within so many depths of each other. */
function added(parts: readonly Part[], groupSlices: number): Part[] {
  const sums: { depth: number; most: bigint }[] = [];
  for (const { depth, most } of parts.toSorted((a, b) => a.depth - b.depth)) {
    const last = sums.at(-1);
    if (last && depth < last.depth + groupSlices) last.most += most << BigInt(depth - last.depth);
    else sums.push({ depth, most });
  }
  return sums;
}

function mapShares(
  sum: SumShape,
  { items, shareCount }: { readonly items: readonly number[]; readonly shareCount: number },
  { strategy, groupSlices }: ShuffleMethod,
): Share[] {
  const own = items.map((item) => sum.items[item]);
  const { depth: lowest, most } = localSum(sum, own);
  const width = bitLength(most);
  const size = shareCount > 1 ? groupSlices : width;
  const parts: Part[][] = Array.from({ length: shareCount }, () => []);
  for (let depth = 0; depth < width; depth += size) {
    const top = depth + size < width ? (1n << BigInt(size)) - 1n : most >> BigInt(depth);
    parts[(depth / size) % shareCount].push({ depth: lowest + depth, most: top });
  }
  const masks = sum.maskItems.flatMap((having, kind) => (having.some((item) => items.includes(item)) ? kind : []));
  // Adding in pairs carries each sum through to its top, where carry-save adders would not.
  const passes = own.reduce((total, item) => total + item.passes + (strategy === 'tree' ? width : 0), 0);
  return parts.map((share, at) => ({
    parts: share,
    masks: new Set(at === 0 ? masks : []),
    hop: 1,
    pathNs: passCostNs(passes, 1),
  }));
}

function localSum(sum: SumShape, items: readonly ItemSize[]): Part {
  return leading(sum, { depth: 0, most: items.reduce((total, { span }) => total + span, 0n) });
}

/** A site with more terms has its leading slices at greater depths, so its pieces overlap the others' less. */
function leading({ leadingSlices }: SumShape, { depth, most }: Part): Part {
  const dropped = Math.max(0, bitLength(most) - (leadingSlices ?? Infinity));
  return { depth: depth + dropped, most: most >> BigInt(dropped) };
}
