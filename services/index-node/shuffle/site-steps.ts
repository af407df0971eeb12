import { newId, type SegmentRead, type SegmentShuffle } from '../../../packages/core/index.ts';
import { leadingSlices, type MapWork, type Round } from '../../../packages/executor/index.ts';
import { routeOf } from '../../../packages/planner/index.ts';
import type { SiteStep, StepsCall } from './calls.ts';

/** One call for each site that has a part in the round. `reads` has each site's view of the segment. */
export function callsOf(round: Round, shuffle: SegmentShuffle, reads: readonly SegmentRead[]): StepsCall[] {
  const { sites, groupSlices, strategy } = shuffle;
  const { steps, last } = routeOf(
    shuffle,
    round.items.map(({ site }) => site),
  );
  const bySite = sites.map((): SiteStep[] => []);
  for (const [at, step] of steps.entries()) {
    const place = { step: at, isLast: last.some((edge) => edge.step === at) };
    if (step.kind === 'map') {
      const work = mapWork(round, step.items, reads[step.site], strategy === 'tree');
      bySite[step.site].push({ ...place, kind: 'map', work, shareCount: step.shareCount });
    } else {
      const inputs = step.inputs.map((edge) => ({ ...edge, site: steps[edge.step].site }));
      bySite[step.site].push({ ...place, kind: 'reduce', inputs, byGroup: step.byGroup });
    }
  }
  const keep = round.kind === 'bound' ? leadingSlices(round.measure.score.terms.length) : null;
  const shared = { kind: 'steps', roundId: newId(), sites, groupSlices, keep } as const;
  return bySite.flatMap((own, site) => (own.length > 0 ? { ...shared, site, read: reads[site], steps: own } : []));
}

function mapWork(round: Round, items: readonly number[], read: SegmentRead, pairwise: boolean): MapWork {
  const termCount = round.items.length - round.filters.length;
  const own = items.filter((item) => item < termCount);
  const filters = items.filter((item) => item >= termCount).map((item) => round.filters[item - termCount]);
  const work = { read: { ...read, conditions: filters.map((_, at) => at) }, filters, pairwise };
  if (round.kind === 'exact')
    return { ...work, sum: { kind: 'exact', terms: own.map((item) => round.sum.terms[item]) } };
  const { score, arithmetic } = round.measure;
  // The constant goes with the first term, so that it is counted once.
  const { constant, spread } = own.includes(0) ? score : { constant: 0, spread: 0 };
  const terms = own.map((item) => score.terms[item]);
  return { ...work, sum: { kind: 'bound', score: { constant, spread, terms }, arithmetic, termCount } };
}
