import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { CsvScanner } from './scanner.ts';

function scan(text: string, chunkBytes: number): { rows: string[][]; lines: number[]; faultCount: number } {
  const scanner = new CsvScanner('f', { delimiter: 44, quote: 34, backslashes: false });
  const bytes = Buffer.from(text);
  const result = { rows: [] as string[][], lines: [] as number[], faultCount: 0 };
  let rest: Buffer = Buffer.alloc(0);
  for (let at = 0; at < bytes.length + chunkBytes; at += chunkBytes) {
    rest = scanner.scan(Buffer.concat([rest, bytes.subarray(at, at + chunkBytes)]), at >= bytes.length);
    for (let record = 0; record < scanner.count; record++) {
      const [first, end] = scanner.firsts.slice(record, record + 2);
      result.rows.push(Array.from({ length: end - first }, (_, index) => scanner.table.text(first + index)));
      result.lines.push(scanner.lines[record]);
    }
    result.faultCount += scanner.faults.size;
  }
  return result;
}

it('agrees with csv-parse on what is valid and what it says, wherever the chunks break', () => {
  const text = fc.string({
    unit: fc.constantFrom('a', 'é', ',', ',', '"', '""', ',"', '",', '\n', '\r\n', '\r', '"\n'),
    maxLength: 14,
  });
  let validCount = 0;
  fc.assert(
    fc.property(text, fc.integer({ min: 1, max: 7 }), (csv, chunkBytes) => {
      let expected: string[][];
      try {
        expected = parse(csv, { relax_column_count: true, record_delimiter: ['\r\n', '\n', '\r'] });
      } catch (error) {
        // A quote inside an unquoted cell is ordinary text here: 5" nail.
        if ((error as { code: string }).code === 'INVALID_OPENING_QUOTE') return;
        const refuse = (): void => expect(scan(csv, chunkBytes).faultCount).toBe(0);
        expect(refuse).toThrow(/never closes|to be \+0/);
        return;
      }
      validCount++;
      expect(scan(csv, chunkBytes)).toEqual({ rows: expected, lines: scan(csv, 1000).lines, faultCount: 0 });
    }),
    { seed: 6, numRuns: 4000 },
  );
  expect(validCount).toBeGreaterThan(500);
});
