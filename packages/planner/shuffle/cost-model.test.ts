import { expect, test } from 'vitest';
import { DEFAULT_SETTINGS, type Settings, type ShuffleMethod } from '../../core/index.ts';
import { cheapestShuffle, type ShuffleEstimate, type SumShape } from './cost-model.ts';
import { type Edge, routeOf } from './route.ts';

/** One term on each site, of 32 slices. */
function shuffleOf(siteCount: number, sliceBytes: number, settings: Partial<Settings>): ShuffleEstimate {
  const items = Array.from({ length: siteCount }, (_, site) => ({ site, span: 2n ** 32n - 1n, passes: 100 }));
  const sum: SumShape = { items, leadingSlices: null, maskItems: [] };
  return cheapestShuffle([sum], sliceBytes, { ...DEFAULT_SETTINGS, ...settings });
}

test.each([2, 4, 8])('slice mapping at g=%i moves what the closed forms say', (g) => {
  const [n, w] = [4, 32];
  const reduced = (1 - 1 / n) * (w / g) * Math.ceil(Math.log2(n * (2 ** g - 1) + 1));
  expect(shuffleOf(n, 1, { aggregation: 'slice_map', slicesPerGroup: g })).toMatchObject({
    totalBytes: (n - 1) * w + reduced,
    busiestBytes: ((n - 1) * w) / n + reduced,
  });
});

test('a tree of four sites sends three partials, two of them to site 0', () => {
  expect(shuffleOf(4, 1, { aggregation: 'group_tree' })).toMatchObject({ totalBytes: 97, busiestBytes: 65 });
});

test.each([
  [1, 15],
  [8, 18],
])("a bound's pieces line up only between like sites: %i terms against one move %i slices", (termCount, totalBytes) => {
  const items = [1, ...Array(termCount).fill(0)].map((site) => ({ site, span: 2n ** 32n - 1n, passes: 100 }));
  const settings = { ...DEFAULT_SETTINGS, aggregation: 'slice_map', slicesPerGroup: 4 } as const;
  expect(cheapestShuffle([{ items, leadingSlices: 10, maskItems: [] }], 1, settings)).toMatchObject({ totalBytes });
});

test('auto makes few calls for small slices, and spreads large ones', () => {
  expect(shuffleOf(8, 100, {}).method).toEqual({ strategy: 'slice_map', groupSlices: 32, reducerCount: 1 });
  expect(shuffleOf(8, 2 ** 17, {}).busiestBytes).toBeLessThan(4 * 32 * 2 ** 17);
});

test('every route adds each item once, and reads each share once', () => {
  const layouts = [[0], [2], [1, 1, 3], [0, 1, 2, 3], [3, 3, 0, 1, 1, 2, 0, 0, 4, 3, 1]];
  for (const strategy of ['slice_map', 'group_tree', 'tree'] satisfies ShuffleMethod['strategy'][]) {
    for (const [at, sites] of layouts.entries()) {
      const { steps, last } = routeOf({ strategy, groupSlices: 4, reducerCount: at + 1 }, sites);
      const names = (edges: readonly Edge[]): string[] => edges.map(({ step, share }) => `${step}/${share}`).sort();
      const made = steps.flatMap((step, index) =>
        Array.from({ length: step.kind === 'map' ? step.shareCount : 1 }, (_, share) => ({ step: index, share })),
      );
      expect(names([...last, ...steps.flatMap((step) => (step.kind === 'reduce' ? step.inputs : []))])).toEqual(
        names(made),
      );
      const mapped = steps.flatMap((step) => (step.kind === 'map' ? step.items.map((item) => [item, step.site]) : []));
      expect(mapped.sort(([a], [b]) => a - b)).toEqual([...sites.entries()]);
    }
  }
});
