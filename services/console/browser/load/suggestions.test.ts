import { expect, test } from 'vitest';
import { suggestionsIn } from './suggestions.ts';

test.each([
  ['is 1.5 with --decimal point, and 15 with --decimal comma.', ['decimal point', 'decimal comma']],
  ['Load it with --type qty=numeric. --rejects FILE sets such rows aside.', ['type qty=numeric', 'rejects ']],
  ["Load it with --type 'unit price=numeric(9,2)'.", ['type unit price=numeric(9,2)']],
  ['as in --encoding windows-1252. Name it with --encoding.', ['encoding windows-1252', 'encoding undefined']],
  ['column "a": "\\" --skip 1" is not an integer; or use --replace', ['replace undefined']],
])('%s', (message, expected) => {
  expect(suggestionsIn(message).map(({ name, value }) => `${name} ${value}`)).toEqual(expected);
});
