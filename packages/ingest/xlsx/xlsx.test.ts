import { expect, it } from 'vitest';
import { fixture, readFiles, refusalOf } from '../testing/read.ts';
import { numberFormatter } from './number-formats.ts';

it.each(['book.xlsx', 'book-1904-inline.xlsx'])('reads %s as the spreadsheet shows it', async (name) => {
  const { columns, rows, said } = await readFiles([fixture(name)]);
  expect(columns).toEqual([
    'city text',
    'zip text',
    'day date',
    'at timestamp',
    'time text',
    'amount numeric(18,2)',
    'twice numeric(18,1)',
    'paid boolean',
  ]);
  expect(rows).toEqual([
    ['Köln & <🙂>\r\n', '00501', '2026-03-03', '2026-03-31 14:05:00', '14:05:00', '1.10', '2.2', 't'],
    ['São Paulo', '10001', '2026-03-04', '2026-12-31 23:59:59', '23:59:59', '-0.75', null, null],
  ]);
  expect(said).toMatch(/read sheet "Sales", and not "Notes".*1 title row.*#DIV\/0!/s);
});

it('reads the sheet that is asked for', async () => {
  for (const sheet of ['notes', '2'])
    expect((await readFiles([fixture('book.xlsx')], { sheet })).rows).toEqual([['007']]);
  expect(await refusalOf(readFiles([fixture('book.xlsx')], { sheet: 'x' }))).toMatch(
    /no sheet "x". It has "Sales", "Notes"/,
  );
});

it('says when formulas have no saved result', async () => {
  const { rows, said } = await readFiles([fixture('uncomputed.xlsx')]);
  expect(rows).toEqual([['1', null]]);
  expect(said).toMatch(/row 2: formulas with no saved result/);
});

it.each([
  ['yyyy-mm-dd', 59, '1900-02-28'],
  ['yyyy-mm-dd', 61, '1900-03-01'],
  ['[$-409]mmm', 46_112.5, '2026-03-31 12:00:00'],
  ['[h]:mm', 1.5, '36:00:00'],
  ['0.00E+00', 1234.5, '1234.5'],
  ['#,##0\\ \\d_s;[Red]-0', 5, '5'],
  ['0%', 0.25, '0.25'],
])('reads the format %s', (format, value, text) => {
  expect(numberFormatter(format, false)(value)[0]).toBe(text);
});
