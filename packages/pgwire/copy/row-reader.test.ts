import { expect, test } from 'vitest';
import { KiB } from '../../core/index.ts';
import { RowReader } from './row-reader.ts';

const COMMON = { delimiter: ',', nullText: '', header: false, quote: '"', escape: '"' };

test.each([
  { isCsv: true, text: '"a""\r\nb",c\r\n\\.\r\n"",d\r\n\\.\r\n', cells: [['a"\r\nb', 'c'], ['\\.'], ['', 'd']] },
  { isCsv: false, text: 'a\\,\\\\,\\101\r\n\\b\r\n\\.\r\n', cells: [['a,\\', 'A'], ['\b']] },
])('rows are the same wherever their text is cut (CSV: $isCsv)', ({ isCsv, text, cells }) => {
  const filler = `${'x'.repeat(256 * KiB)}\r\n`;
  for (let cut = 0; cut <= text.length; cut++) {
    const reader = new RowReader({ ...COMMON, isCsv });
    const first = reader.add(filler + text.slice(0, cut), false);
    const rows = [...first, ...reader.add(text.slice(cut), true)];
    expect(rows.slice(1).map((row) => row.cells)).toEqual(cells);
  }
});

test('rows after the end mark are refused, not dropped', () => {
  expect(() => new RowReader({ ...COMMON, isCsv: false }).add('a\n\\.\nb\n', true)).toThrow('line 2: more follows');
});
