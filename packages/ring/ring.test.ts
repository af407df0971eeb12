import { hash } from 'node:crypto';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Ring, type RingNode } from './ring.ts';

const KEYS = Array.from({ length: 200_000 }, (_, index) => `key-${index}`);

const positionOf = (name: string): bigint => BigInt(`0x${hash('sha1', name).slice(-16)}`);

function nodesOf(count: number, zoneCount = 1): RingNode[] {
  return Array.from({ length: count }, (_, index) => ({ id: `node-${index}`, zone: `zone-${index % zoneCount}` }));
}

function ringOf(nodes: readonly RingNode[], pointsPerNode?: number): Ring {
  const ring = new Ring(pointsPerNode);
  ring.setNodes(nodes);
  return ring;
}

test('the owners are the first distinct nodes clockwise by SHA-1 mod 2^64, however the ring came by its nodes', () => {
  const members = fc.shuffledSubarray(nodesOf(8));
  const holds = fc.property(
    members,
    members,
    fc.string(),
    fc.integer({ min: 1, max: 9 }),
    (before, nodes, key, count) => {
      const ring = ringOf(before, 4);
      ring.setNodes(nodes);
      const distance = (name: string): bigint => BigInt.asUintN(64, positionOf(name) - positionOf(key));
      const points = nodes.flatMap(({ id }) => [0, 1, 2, 3].map((index) => ({ id, far: distance(`${id}#${index}`) })));
      const clockwise = new Set(points.sort((a, b) => (a.far < b.far ? -1 : 1)).map(({ id }) => id));
      expect(ring.owners(key, count)).toEqual([...clockwise].slice(0, count));
    },
  );
  fc.assert(holds, { seed: 1, numRuns: 300 });
});

test.each([
  [3, 3],
  [2, 3],
  [4, 2],
])('with %i zones, %i replicas are in as many as they can be', (zoneCount, replicas) => {
  const nodes = nodesOf(9, zoneCount);
  const zones = new Map(nodes.map(({ id, zone }) => [id, zone]));
  const ring = ringOf(nodes);
  for (const key of KEYS.slice(0, 500)) {
    const owners = ring.owners(key, replicas);
    expect(new Set(owners).size).toBe(replicas);
    expect(new Set(owners.map((id) => zones.get(id))).size).toBe(Math.min(zoneCount, replicas));
  }
});

test('passing over a node gives what the ring would without it', () => {
  const nodes = nodesOf(7, 3);
  const [whole, without] = [ringOf(nodes), ringOf(nodes.slice(1))];
  for (const key of KEYS.slice(0, 500)) {
    expect(whole.owners(key, 4, (id) => id !== nodes[0].id)).toEqual(without.owners(key, 4));
  }
});

describe.each([10, 100, 1000])('%i nodes and 200,000 keys, two replicas', (nodeCount) => {
  test('the fullest node holds at most 1.3 times the mean, and a join or a leave moves only what it must', () => {
    const [leaver, joiner, ...others] = nodesOf(nodeCount + 1);
    const ring = ringOf([leaver, ...others]);
    const place = (): string[][] => KEYS.map((key) => ring.owners(key, 2));
    const first = place();
    const loads = new Map<string, number>();
    for (const owners of first) for (const id of owners) loads.set(id, (loads.get(id) ?? 0) + 1);
    const mean = (KEYS.length * 2) / nodeCount;
    expect(loads.size).toBe(nodeCount);
    expect(Math.max(...loads.values()) / mean).toBeLessThanOrEqual(1.3);

    const gains = (from: string[][], to: string[][]): string[] =>
      to.flatMap((owners, at) => owners.filter((id) => !from[at].includes(id)));
    ring.setNodes([leaver, joiner, ...others]);
    const joined = place();
    expect(new Set(gains(first, joined))).toEqual(new Set([joiner.id]));
    expect(gains(first, joined).length).toBeLessThanOrEqual(1.3 * mean);

    ring.setNodes([joiner, ...others]);
    expect(new Set(gains(place(), joined))).toEqual(new Set([leaver.id]));
  });
});

test("a survey names each position's first node, and a leave changes only the leaver's", () => {
  const nodes = nodesOf(5);
  const points = nodes.map(({ id }) => ({ id, at: positionOf(`${id}#0`) })).sort((a, b) => (a.at < b.at ? -1 : 1));
  const expected = Array.from(
    { length: 64 },
    (_, index) => (points.find(({ at }) => at >= BigInt(index) << 58n) ?? points[0]).id,
  );
  expect(ringOf(nodes, 1).survey(64)).toEqual(expected);
  const [before, after] = [nodes, nodes.slice(1)].map((members) => ringOf(members).survey(360));
  expect(new Set(before.filter((node, index) => node !== after[index]))).toEqual(new Set(['node-0']));
  expect(ringOf([]).survey(8)).toEqual([]);
});
