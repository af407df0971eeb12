import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { batchOf, parseTypeName, parseValue } from '../../../packages/core/index.ts';
import { CsvFormat } from './csv-format.ts';
import type { Format } from './format.ts';
import { JsonFormat } from './json-format.ts';
import { TableFormat } from './table-format.ts';

function render(format: Format, columns: Record<string, string>, rows: (string | null)[][]): string {
  const fields = Object.entries(columns).map(([name, type]) => ({ name, type: parseTypeName(type) }));
  const values = rows.map((row) => row.map((text, at) => (text === null ? null : parseValue(fields[at].type, text))));
  const batch = batchOf(
    fields.map(({ type }) => type),
    values,
  );
  return (
    format.start(fields) + format.rows(batch) + format.end({ command: 'SELECT', rowCount: rows.length, elapsedMs: 1 })
  );
}

test('a table lines up wide characters, and spells out control characters', () => {
  const rows = [
    ['東京', '1'],
    ['e\u0301🙂', '-20'],
    ['\x1b[2J\n\u202e', null],
  ];
  expect(render(new TableFormat(), { 'ci\tty': 'text', n: 'integer' }, rows).split('\n')).toEqual([
    ' ci\\tty          │    n',
    '─────────────────┼──────',
    ' 東京            │    1',
    ' e\u0301🙂             │  -20',
    ' \\x1B[2J\\n\\u202E │ NULL',
    '(3 rows)',
    '',
  ]);
});

test('CSV tells NULL from empty text, and quotes what a loader would change', () => {
  const rows = [[null], [''], [' a'], ['\\N'], ['a,"b"\n'], ['=1+1']];
  expect(render(new CsvFormat(false), { t: 'text' }, rows)).toBe('t\n\n""\n" a"\n"\\N"\n"a,""b""\n"\n=1+1\n');
});

test('no text in a spreadsheet is a formula, and numbers stay numbers', () => {
  const texts = ['=1+1', '+1', '-1', '@a', ' =a', '\t=a', '＝a'];
  const output = render(
    new CsvFormat(true),
    { '=t': 'text', n: 'double' },
    texts.map((text) => [text, '-1.5']),
  );
  expect(output[0]).toBe('\ufeff');
  expect(parse(output, { bom: true })).toEqual([["'=t", 'n'], ...texts.map((text) => [`'${text}`, '-1.5'])]);
});

test('JSON loses no digit', () => {
  const types = ['boolean', 'integer', 'bigint', 'numeric(30,2)', 'real', 'double', 'timestamp', 'text[]', 'vector(2)'];
  const row = [
    't',
    '1',
    '9223372036854775807',
    '0.10',
    '0.1',
    '-Infinity',
    '2026-01-02 03:04:05.000006',
    '{a}',
    '[0.1,2]',
  ];
  const columns = Object.fromEntries(types.map((type) => [type, type]));
  expect(JSON.parse(render(new JsonFormat(), columns, [row, row.map(() => null)])).rows).toEqual([
    [true, 1, '9223372036854775807', '0.10', 0.1, '-Infinity', '2026-01-02 03:04:05.000006', ['a'], [0.1, 2]],
    row.map(() => null),
  ]);
});

test('JSON that fails part way is still one whole line, with no row count', () => {
  const format = new JsonFormat();
  const error = { code: '22012', message: 'division by zero' };
  expect(JSON.parse(format.start([]) + format.fail(error, true))).toEqual({ columns: [], rows: [], error });
});
