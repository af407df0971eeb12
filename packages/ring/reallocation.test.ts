import { expect, test } from 'vitest';
import { planMove } from './reallocation.ts';

// Nodes are letters. The ring wants the file on a and b, and then prefers c and d.
test.each([
  { why: 'in place', listed: 'ab', copyTo: '', dropFrom: '' },
  { why: 'a holder is silent within its grace', listed: 'ab', unready: 'b', copyTo: '', dropFrom: '' },
  { why: 'a node joined: copy first', listed: 'ac', copyTo: 'b', dropFrom: '' },
  { why: 'a node joined: then drop', listed: 'acb', copyTo: '', dropFrom: 'c' },
  { why: 'no drop while a wanted node is silent', listed: 'acb', unready: 'a', copyTo: '', dropFrom: '' },
  { why: 'a node left', listed: 'ax', lost: 'x', copyTo: 'b', dropFrom: '', urgent: true },
  { why: 'a copy is damaged', listed: 'ab', lost: 'b', copyTo: 'b', dropFrom: '', urgent: true },
  { why: 'short, and the wanted node is full', listed: 'a', unready: 'b', copyTo: 'c', dropFrom: '', urgent: true },
  { why: 'misplaced, and the wanted node is full', listed: 'ac', unready: 'b', copyTo: '', dropFrom: '' },
  { why: 'the ring is too small to drop', listed: 'ac', wanted: 'a', copyTo: '', dropFrom: '' },
])('$why', ({ listed, wanted = 'ab', lost = '', unready = '', copyTo, dropFrom, urgent = false }) => {
  const isReady = (node: string): boolean => !unready.includes(node);
  const standings = {
    listed: [...listed],
    wanted: [...wanted],
    counts: (node: string) => !lost.includes(node),
    isReady,
    standIns: () => [...'abcd'].filter(isReady),
  };
  expect(planMove(standings, 2)).toEqual({ copyTo: [...copyTo], dropFrom: [...dropFrom], urgent });
});
