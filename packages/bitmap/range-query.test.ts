import { expect, test } from 'vitest';
import { SlicebaseError } from '../core/index.ts';
import { below, damage, seededRandom } from '../kernels/testing/index.ts';
import { parseRangeQuery, planRangeQuery } from './index.ts';

const plan = (text: string, ids: number[]): number[][] =>
  planRangeQuery(parseRangeQuery(text), Float64Array.from(ids)).map((union) => [...union]);

test('ranges may have spaces, one id, or the largest id', () => {
  expect(parseRangeQuery(' [2, 3] &\n[7]&[0,9007199254740991] ')).toEqual([
    { first: 2, last: 3 },
    { first: 7, last: 7 },
    { first: 0, last: 2 ** 53 - 1 },
  ]);
});

test.each([
  ['', 1, 'expected "["'],
  ['[1,2', 5, 'expected "]"'],
  ['[1,2]&', 7, 'expected "["'],
  ['[1,2]|[3,4]', 6, 'expected "&" or the end'],
  ['[-1,2]', 2, 'expected an id'],
  ['[1.5,2]', 3, 'expected "]"'],
  ['[1,9007199254740992]', 4, 'below 2^53'],
  ['[5, 4]', 5, 'cannot end at 4'],
  ['[😀]', 2, 'expected an id'],
])('%j is refused at character %i', (text, position, words) => {
  expect(() => parseRangeQuery(text)).toThrow(
    expect.objectContaining({ code: '42601', position, message: expect.stringContaining(words) }),
  );
});

test('too many ranges are refused by the limit', () => {
  expect(() => parseRangeQuery('[1,2]&'.repeat(100_000))).toThrow('at most 1000 ranges');
});

test('damaged queries parse or give a syntax error', () => {
  const random = seededRandom(1);
  let refused = 0;
  for (let round = 0; round < 5000; round++) {
    try {
      const ranges = parseRangeQuery(Buffer.from(damage(Buffer.from('[2,30]&[400, 6000] & [7]'), random)).toString());
      expect(ranges.every(({ first, last }) => first >= 0 && first <= last)).toBe(true);
    } catch (error) {
      if (!(error instanceof SlicebaseError && error.code === '42601')) throw error;
      refused++;
    }
  }
  expect(refused).toBeGreaterThan(2500);
});

test('a plan reads only stored ids, the shortest list first', () => {
  expect(plan('[4,9007199254740991]&[0,3]', [2, 4, 5, 2 ** 53 - 1])).toEqual([[2], [4, 5, 2 ** 53 - 1]]);
  expect(plan('[0,9]&[6,8]', [2, 4, 5])).toEqual([[]]);
  expect(plan('[0,9]&[3,4]&[4,4]', [2, 4, 5])).toEqual([[4]]);
});

test('dropping ranges never changes the answer', () => {
  const random = seededRandom(2);
  for (let round = 0; round < 2000; round++) {
    const vectors = Array.from({ length: 12 }, () => (random() < 0.3 ? 0 : below(random, 2 ** 30)));
    const ranges = Array.from({ length: 1 + below(random, 4) }, () => {
      const first = below(random, 12);
      return { first, last: first + below(random, 6) };
    });
    const ids = Float64Array.from(vectors.flatMap((bits, id) => (bits === 0 ? [] : [id])));
    const or = (bits: number[]): number => bits.reduce((a, b) => a | b, 0);
    const planned = planRangeQuery(ranges, ids).map((union) => or(Array.from(union, (id) => vectors[id])));
    const plain = ranges.map(({ first, last }) => or(vectors.slice(first, last + 1)));
    expect(planned.reduce((a, b) => a & b)).toBe(plain.reduce((a, b) => a & b));
  }
});
