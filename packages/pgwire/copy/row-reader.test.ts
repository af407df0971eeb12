import { expect, test } from 'vitest';
import { KiB } from '../../core/index.ts';
import { type CopyRow, RowReader } from './row-reader.ts';

const COMMON = { delimiter: ',', nullText: '', header: false, quote: '"', escape: '"' };
const read = (text: string): CopyRow[][] => [...new RowReader({ ...COMMON, isCsv: false }).add(text, true)];

test.each([
  { isCsv: true, text: '"a""\r\nb",c\r\n\\.\r\n"",d\r\n\\.\r\n', cells: [['a"\r\nb', 'c'], ['\\.'], ['', 'd']] },
  { isCsv: false, text: 'a\\,\\\\,\\101\r\n\\b\r\n\\.\r\n', cells: [['a,\\', 'A'], ['\b']] },
])('rows are the same wherever their text is cut (CSV: $isCsv)', ({ isCsv, text, cells }) => {
  const filler = `${'x'.repeat(256 * KiB)}\r\n`;
  for (let cut = 0; cut <= text.length; cut++) {
    const reader = new RowReader({ ...COMMON, isCsv });
    const rows = [...reader.add(filler + text.slice(0, cut), false), ...reader.add(text.slice(cut), true)].flat();
    expect(rows.slice(1).map((row) => row.cells)).toEqual(cells);
  }
});

test('rows after the end mark are refused, not dropped', () => {
  expect(() => read('a\n\\.\nb\n')).toThrow('line 2: more follows');
});

test('one large message makes neither a huge batch nor a huge row', () => {
  expect(read(`${'x'.repeat(KiB - 1)}\n`.repeat(600)).map((rows) => rows.length)).toEqual([256, 256, 88]);
  expect(() => read(','.repeat(5000))).toThrow('line 1: there are more values');
});
