import type { ShuffleMethod } from '../../core/index.ts';

/** One share of what a step makes. */
export interface Edge {
  readonly step: number;
  readonly share: number;
}

/** Work for one site. Items are the terms of a sum, and the filters that travel with it. */
export type Step = { readonly site: number } & (
  | /** Adds up items, and deals the sum's depth groups into shares. */ {
      readonly kind: 'map';
      readonly items: readonly number[];
      readonly shareCount: number;
    }
  /** Adds up its inputs: all together, or each depth group by itself. */
  | { readonly kind: 'reduce'; readonly inputs: readonly Edge[]; readonly byGroup: boolean }
);

/** Who adds what. A step comes after its inputs, and every share is read exactly once. */
export interface Route {
  readonly steps: readonly Step[];
  /** What site 0 adds up in the end. */
  readonly last: readonly Edge[];
}

interface Holding {
  readonly site: number;
  readonly items: readonly number[];
}

/** The route for items that lie at these sites. There is at least one. */
export function routeOf({ strategy, reducerCount }: ShuffleMethod, itemSites: readonly number[]): Route {
  if (strategy === 'tree') return pairwise(itemSites.map((site, item) => ({ site, items: [item] })));
  const bySite: number[][] = [];
  for (const [item, site] of itemSites.entries()) {
    bySite[site] ??= [];
    bySite[site].push(item);
  }
  const holdings = bySite.flatMap((items, site) => ({ site, items }));
  return strategy === 'group_tree' ? pairwise(holdings) : byDepth(holdings, reducerCount);
}

/** Site 0 is the first reducer as well as the last, so its own depth groups go straight into the final sum. */
function byDepth(holdings: readonly Holding[], reducerCount: number): Route {
  const others = holdings.filter(({ site }) => site !== 0).slice(0, reducerCount - 1);
  const shares = (share: number): Edge[] => holdings.map((_, step) => ({ step, share }));
  const maps = holdings.map((holding): Step => ({ kind: 'map', ...holding, shareCount: others.length + 1 }));
  const reduces = others.map(({ site }, at): Step => ({ kind: 'reduce', site, inputs: shares(at + 1), byGroup: true }));
  return {
    steps: [...maps, ...reduces],
    last: [...shares(0), ...reduces.map((_, at) => ({ step: maps.length + at, share: 0 }))],
  };
}

/** A pair is added where its left half is. A subtree within one site is one step, and the left spine is site 0's. */
function pairwise(holdings: readonly Holding[]): Route {
  const steps: Step[] = [];
  const isAtOneSite = (part: readonly Holding[]): boolean => part.every(({ site }) => site === part[0].site);
  const halves = (part: readonly Holding[]): (readonly Holding[])[] => {
    const middle = 2 ** (31 - Math.clz32(part.length - 1));
    return [part.slice(0, middle), part.slice(middle)];
  };
  const add = (part: readonly Holding[]): Edge => {
    const { site } = part[0];
    const step: Step = isAtOneSite(part)
      ? { kind: 'map', site, items: part.flatMap(({ items }) => items), shareCount: 1 }
      : { kind: 'reduce', site, inputs: halves(part).map(add), byGroup: false };
    return { step: steps.push(step) - 1, share: 0 };
  };
  const spine = (part: readonly Holding[]): Edge[] => {
    if (isAtOneSite(part)) return [add(part)];
    const [left, right] = halves(part);
    return [...spine(left), add(right)];
  };
  return { last: spine(holdings), steps };
}
