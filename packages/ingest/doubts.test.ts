import { mkdirSync } from 'node:fs';
import { expect, it } from 'vitest';
import { fileOf, pathOf, read, readFiles } from './testing/read.ts';

it.each([
  ['a\tb\n"Hello\t1\nfoo\t2\nbar"\t3\n', 'line 2: a quoted value takes in tabs and further lines'],
  ['Ann,Oslo\nBob,Lima\nCy,Oslo\n', 'line 1 was taken for the header'],
  ['code\n1234\n12E4\n', '"12E4" was read as a number with an exponent'],
  ['id\n1.23457E+11\n', '"1.23457E+11" was read as a number with an exponent'],
  ['{"a":{"0":1,"1":2},"b":{"0":3,"1":4}}', 'is one object, and so one row'],
])('says what it assumed of %j', async (text, notice) => {
  expect((await read(text)).said).toContain(notice);
});

it.each([
  'a\tb\n"two\nlines"\t1\n',
  'name,city\nBob,Lima\nname,city\n',
  'x\n1.5\n1e3\n',
  'grade\nx\ny\ny\nz\n',
  '{"a":{"b":1},"c":2}',
])('has no doubts about %j', async (text) => {
  expect((await read(text)).said).toBe('');
});

it('says when a file is named twice, or a column is only in the name of a folder', async () => {
  mkdirSync(pathOf('year=2026/city=Oslo'), { recursive: true });
  const file = fileOf('city,n\nOslo,1\n', 'year=2026/city=Oslo/part.csv');
  expect((await readFiles([file, file])).notices).toEqual([
    expect.stringContaining('Column "year" is only in the names of folders'),
    expect.stringContaining('is named more than once'),
  ]);
});
