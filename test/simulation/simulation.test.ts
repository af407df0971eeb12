import { expect, test } from 'vitest';
import { PLANTED_BUGS } from './planted-bugs.ts';
import { simulate } from './simulate.ts';

const SEEDS_PER_TEST = 100;

test.each([0, 100, 200])('a hundred seeds from %i are safe, and converge', async (firstSeed) => {
  const happened = new Set<string>();
  for (let seed = firstSeed; seed < firstSeed + SEEDS_PER_TEST; seed++) {
    const { violations, counts } = await simulate({ seed });
    expect(violations, `npm run simulate -- --seed ${seed}`).toEqual([]);
    for (const what of counts.keys()) happened.add(what);
  }
  const rarest = ['writes in doubt', 'fault: node lost', 'fault: ledger damaged', 'fault: drain', 'fault: Redis wiped'];
  expect([...happened]).toEqual(expect.arrayContaining(rarest));
});

test.each([100, 1000])('so is a cluster of %i nodes', async (nodeCount) => {
  const { violations, counts } = await simulate({ seed: 1, nodeCount });
  expect(violations, `npm run simulate -- --seed 1 --nodes ${nodeCount}`).toEqual([]);
  expect(counts.get('writes acknowledged')).toBeGreaterThan(1);
});

test('a seed replays its run exactly', async () => {
  const [first, again, other] = [await simulate({ seed: 7 }), await simulate({ seed: 7 }), await simulate({ seed: 8 })];
  expect(again).toEqual(first);
  expect(other.timeline).not.toEqual(first.timeline);
});

test.each(PLANTED_BUGS)('it catches $name', async ({ plant, symptom }) => {
  const caught: string[] = [];
  for (let seed = 0; seed < 2000 && !caught.some((violation) => symptom.test(violation)); seed++) {
    caught.push(...(await simulate({ seed, tamper: plant() })).violations);
  }
  expect(caught).toContainEqual(expect.stringMatching(symptom));
});
