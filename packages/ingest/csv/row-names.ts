import { ESCAPED, Kind } from '../cells/cells.ts';
import type { Layout, SampleRow } from '../grid/layout.ts';
import type { Records } from '../grid/records.ts';
import type { Dialect } from './scanner.ts';

const [TAB, COMMA] = [9, 44];

/**
 * R's `write.table` starts each row with its name, and has no cell for that in the header. If the sample is such a file,
 * this is its layout with the cell put in. A delimiter inside a value makes rows too long as well, so that alone is not enough.
 */
export function withRowNames(
  { titles, rows }: Layout,
  { table, firsts }: Records,
  { delimiter }: Dialect,
): Layout | undefined {
  const [header, ...body] = rows;
  const { texts, shapes, usedWidth, filledCount } = header;
  const isOneShort =
    texts.length > 1 &&
    filledCount === texts.length &&
    body.every((row) => row.texts.length === texts.length + 1 && row.texts[0] !== '') &&
    body.some((row) => row.usedWidth > texts.length);
  if (!isOneShort || new Set(body.map((row) => row.texts[0])).size < body.length) return undefined;
  const startsQuoted = ({ record }: SampleRow): boolean => (table.kinds[firsts[record]] & ~ESCAPED) === Kind.quoted;
  // Commas turn up in bare values, so there the names must be R's own: numbers in quotes.
  const hasNames = delimiter !== COMMA || body.every((row) => /^[1-9]\d*$/.test(row.texts[0]));
  const isBareTsv = delimiter === TAB && shapes.every((shape) => shape === 'label');
  if (!isBareTsv && !(rows.every(startsQuoted) && hasNames)) return undefined;
  const padded: SampleRow = {
    ...header,
    texts: ['', ...texts],
    shapes: ['blank', ...shapes],
    usedWidth: usedWidth + 1,
  };
  return { titles, rows: [padded, ...body] };
}
