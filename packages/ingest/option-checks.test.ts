import { expect, it } from 'vitest';
import { fileOf, fixture, type Options, read, readFiles, refusalOf } from './testing/read.ts';

it.each<[string, Options, string]>([
  ['short-row.csv', { sheet: '2' }, '--sheet applies only to xlsx'],
  ['big-ints.jsonl', { header: false }, '--header applies only to CSV or xlsx'],
  ['book.xlsx', { delimiter: ';' }, '--delimiter applies only to CSV'],
  ['types.parquet', { nulls: ['NA'] }, '--null applies only to'],
  ['types.arrow', { skip: '1' }, '--skip applies only to'],
  ['short-row.csv', { decimal: 'dot' as 'point' }, 'decimal takes point or comma'],
  ['short-row.csv', { header: 'no' as unknown as boolean }, 'header takes true or false'],
  ['big-ints.jsonl', { types: { id: 'text', ID: 'bigint' } }, '--type names column "ID" twice'],
])('refuses to pass over an option: %s with %j', async (name, options, message) => {
  expect(await refusalOf(readFiles([fixture(name)], options))).toContain(`22023 ${message}`);
});

it('takes an option that one of its files heeds, or that says nothing', async () => {
  const files = [fileOf("a\n'x'\n"), fileOf('{"a":"y"}', 'f.json')];
  expect((await readFiles(files, { quote: "'" })).rows).toEqual([['x'], ['y']]);
  expect((await read('{"a":1}', { keepSpaces: false, nulls: [] })).rows).toEqual([['1']]);
});
