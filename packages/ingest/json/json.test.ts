import fc from 'fast-check';
import { expect, it } from 'vitest';
import { fixture, pathOf, read, readFiles, refusalOf } from '../testing/read.ts';

it('keeps big numbers exact, and reads lists and missing keys', async () => {
  const { columns, rows } = await readFiles([fixture('big-ints.jsonl')]);
  expect(columns).toEqual(['id bigint', 'tags text[]', 'extra numeric(18,2)']);
  expect(rows).toEqual([
    ['9007199254740993', '{a,b}', null],
    ['2', null, '1.10'],
  ]);
});

it.each([
  ['lines', '{"a":1,"b":"é"}\r\n\r\n{"b":"","a":null}'],
  ['an array', '\ufeff[\n {"a": 1, "\\u0062": "\\u00e9"},\n {"b": ""}\n]\n'],
  ['objects over several lines', '{\n"a":1,\n"b":"é"\n}{"b":""}'],
])('reads %s', async (_, content) => {
  expect((await read(content)).rows).toEqual([
    ['1', 'é'],
    [null, ''],
  ]);
});

it('takes strings at their word, except for dates', async () => {
  const { columns, rows } = await read(
    '{"id":"12","ok":"true","at":"Jun 12 1998","t":1776,"n":1.234,"o":{"k":[1]}}\n{"t":" x ","n":"n/a"}',
  );
  expect(columns).toEqual(['id text', 'ok text', 'at date', 't text', 'n numeric(18,3)', 'o text']);
  expect(rows).toEqual([
    ['12', 'true', '1998-06-12', '1776', '1.234', '{"k":[1]}'],
    [null, null, null, ' x ', null, null],
  ]);
});

it('reads any strings, across many buffers', async () => {
  const texts = fc.sample(fc.string({ unit: 'binary', maxLength: 60, size: 'max' }), { seed: 3, numRuns: 2000 });
  const rows = Array.from({ length: 20_000 }, (_, row) => ({ text: `x${texts[row % texts.length]}`, n: row }));
  const expected = rows.map(({ text, n }) => [text, String(n)]);
  expect((await read(JSON.stringify(rows))).rows).toEqual(expected);
  expect(await refusalOf(read(`${rows.map((row) => JSON.stringify(row)).join('\r\n')}\r\n{`))).toMatch(/line 20001:/);
});

it.each([
  ['{"a":1}\n{"a":01}\n', /line 2: this is not valid JSON: expected a comma or }/],
  ['{"a":1}\n[1]\n', /line 2:.*expected a JSON object/],
  ['[{"a":1},\n{"a":2}', /line 2: the file ends inside an array/],
  ['[{"a":1}\n{"a":2}]', /line 2:.*expected a comma or ]/],
  ['{"a":1,"a":2}', /the key "a" appears twice/],
  ['{"a":"\\ud800"}', /line 1, column "a".*surrogate/],
  [`{"a":${'['.repeat(100_000)}`, /200 levels/],
  ['[]', /no columns/],
])('refuses malformed JSON (%#)', async (content, message) => {
  expect(await refusalOf(read(content))).toMatch(message);
});

it('sets a broken line aside without losing the next', async () => {
  const loaded = await read('{"a":1}\n{"a":\n{"a":3}\n{"a":"x\n{"a":5}', { rejects: pathOf('rejects.csv') });
  expect(loaded.rows).toEqual([['1'], ['3'], ['5']]);
  expect(loaded.rejectedCount).toBe(2);
});

it('points out an array inside a wrapper', async () => {
  expect((await read('{"data":[{"a":1},{"a":2}]}')).said).toMatch(/one row.*"data"/);
});
