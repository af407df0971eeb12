import fc from 'fast-check';
import { expect, test } from 'vitest';
import { type Link, RedBlackTree } from './red-black-tree.ts';

/** Checks the colours, and gives the black height. */
function blackHeight(link: Readonly<Link<number>>): number {
  if (link === null) return 0;
  if (link.right?.red) throw new Error(`a red link leans right from ${link.item}`);
  if (link.red && link.left?.red) throw new Error(`two red links meet at ${link.item}`);
  const height = blackHeight(link.left);
  if (height !== blackHeight(link.right)) throw new Error(`the black heights differ under ${link.item}`);
  return height + Number(!link.red);
}

function height(link: Readonly<Link<number>>): number {
  return link === null ? 0 : 1 + Math.max(height(link.left), height(link.right));
}

test('any adds and deletes keep the invariants, and the items of a plain set', () => {
  const item = fc.integer({ min: 0, max: 120 });
  const steps = fc.array(fc.tuple(fc.constantFrom('add', 'add', 'delete'), item), { maxLength: 400, size: 'max' });
  const holds = fc.property(steps, item, (taken, start) => {
    const tree = new RedBlackTree<number>((a, b) => a - b);
    const twin = new Set<number>();
    for (const [verb, value] of taken) {
      tree[verb](value);
      twin[verb](value);
      blackHeight(tree.root);
      if (tree.root?.red) throw new Error('the root is red');
    }
    const sorted = [...twin].sort((a, b) => a - b);
    expect([...tree.ascending()]).toEqual(sorted);
    expect([...tree.ascending(start)]).toEqual(sorted.filter((value) => value >= start));
    expect(tree.has(start)).toBe(twin.has(start));
  });
  fc.assert(holds, { seed: 1, numRuns: 300 });
});

test('stays shallow when filled and emptied in order', () => {
  const tree = new RedBlackTree<number>((a, b) => a - b);
  for (let item = 0; item < 2 ** 14; item++) tree.add(item);
  expect(height(tree.root)).toBeLessThanOrEqual(2 * 14);
  for (let item = 0; item < 2 ** 14 - 2 ** 6; item++) tree.delete(item);
  expect(height(tree.root)).toBeLessThanOrEqual(2 * 6);
  for (const item of [...tree.ascending()].reverse()) tree.delete(item);
  expect(tree.root).toBeNull();
});
