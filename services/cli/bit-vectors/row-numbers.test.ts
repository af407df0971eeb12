import { expect, test } from 'vitest';
import { RowNumberReader } from './row-numbers.ts';

function read(...pieces: string[]): number[] {
  const reader = new RowNumberReader('rows.txt');
  for (const piece of pieces) reader.add(Buffer.from(piece));
  return [...reader.finish().toRows()];
}

test('numbers may be split between pieces, repeat, and have any separator', () => {
  expect(read('\ufeff9, 1', '2\r\n\t007 9\n\n42949', '67295')).toEqual([7, 9, 12, 4_294_967_295]);
  expect(read('')).toEqual([]);
});

test.each([
  ['1\r\n2\r\n-3', 'rows.txt line 3: "-" is not part of a row number'],
  ['1.5', 'rows.txt line 1: "."'],
  ['1\n4294967296', 'rows.txt line 2: a row number must be below 4294967296'],
  ['\u001b[0m', 'byte 27'],
])('%j is refused', (text, message) => {
  expect(() => read(text)).toThrow(message);
});
