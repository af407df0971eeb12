import { setImmediate } from 'node:timers/promises';
import { afterEach, expect, test } from 'vitest';
import { callFunction, limitPatternTime, untyped } from '../index.ts';

const call = (name: string, text: string, pattern: string): unknown =>
  callFunction(name, [untyped(text), untyped(pattern)]);
const LONG = 'a'.repeat(4_000_000);

afterEach(() => limitPatternTime(null));

// Left alone, each would run for hours.
test.each([
  ['regexp_count', 'a*[bc]|a'],
  ['regexp_substr', `${'a{0,1000}'.repeat(10)}[bc]`],
  ['like', `%${'_'.repeat(1_000_000)}b%`],
])('%s is stopped at the limit, and works afterwards', (name, pattern) => {
  const answer = call(name, 'aab', pattern);
  limitPatternTime(20);
  expect(() => call(name, LONG, pattern)).toThrow('limit of 20 ms');
  limitPatternTime(null);
  expect(call(name, 'aab', pattern)).toEqual(answer);
});

test('short matches count together until the event loop turns', async () => {
  limitPatternTime(5);
  expect(() => {
    for (;;) call('regexp_count', 'abc', 'b');
  }).toThrow('limit of 5 ms');
  await setImmediate();
  expect(call('regexp_count', 'abc', 'b')).toMatchObject({ value: 1n });
});

test.each([
  ['a'.repeat(10_001), '10000 characters'],
  ['\\w'.repeat(251), '250 classes'],
  ['a{1000}'.repeat(51), '50000 steps'],
])('a pattern that would fill memory is refused (%#)', (pattern, limit) => {
  expect(() => call('regexp_like', 'a', pattern)).toThrow(limit);
});
