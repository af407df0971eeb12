import type { ShufflePlan } from './plan-shuffle.ts';

/**
 * EXPLAIN's lines for the segments that shuffle: a `Shuffle` line for each method in use, and below it the sites and
 * transfers of the first segment that uses it. Programs read them; docs/slice-mapping.md has the grammar.
 */
export function describeShuffles(plans: readonly ShufflePlan[]): string[] {
  const byMethod = new Map<string, ShufflePlan[]>();
  for (const plan of plans) {
    const { strategy, groupSlices, leading } = plan.shuffle;
    const method = `strategy=${strategy}${strategy === 'slice_map' ? ` g=${groupSlices}` : ''} slices=${leading ? 'leading' : 'all'}`;
    if (!byMethod.get(method)?.push(plan)) byMethod.set(method, [plan]);
  }
  return [...byMethod].flatMap(([method, alike]) => {
    const bytes = alike.reduce((total, { shuffle }) => total + shuffle.estimatedBytes, 0);
    const reducerCount = new Set(alike.map(({ shuffle }) => shuffle.sites[0].id)).size;
    const title = `Shuffle ${method} segments=${alike.length} final_reducers=${reducerCount} estimated_bytes=${bytes}`;
    return [title, ...[...siteLines(alike[0]), ...sendLines(alike[0])].map((line) => `  ${line}`)];
  });
}

function siteLines({ shuffle, placement }: ShufflePlan): string[] {
  const terms = placement.rounds.flatMap(({ items, filters }) => items.slice(0, items.length - filters.length));
  const filters = placement.rounds.flatMap(({ items, filters }) => items.slice(items.length - filters.length));
  return shuffle.sites.map(({ id }, at) => {
    const count = (items: typeof terms): number => items.filter(({ site }) => site === at).length;
    return `Site site=${at} node=${id} terms=${count(terms)} filters=${at === 0 ? placement.conditions.length : count(filters)}`;
  });
}

function sendLines({ estimate, sliceBytes }: ShufflePlan): string[] {
  const sliceCounts = new Map<string, number>();
  for (const { hop, from, to, slices } of estimate.transfers.toSorted(
    (a, b) => a.hop - b.hop || a.from - b.from || a.to - b.to,
  )) {
    const link = `hop=${hop} from=${from} to=${to}`;
    sliceCounts.set(link, (sliceCounts.get(link) ?? 0) + slices);
  }
  return [...sliceCounts].map(([link, slices]) => `Send ${link} slices=${slices} bytes=${slices * sliceBytes}`);
}
