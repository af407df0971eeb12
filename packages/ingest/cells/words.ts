import { type Cells, Cursor, Kind } from './cells.ts';

const MISSING: ReadonlySet<string> = new Set([
  ...['na', 'n/a', 'n.a.', 'null', '(null)', '<null>', '<na>', '\\n', 'nil', 'none', 'nat'],
  ...['-', '--', '–', '—', '.', '?', '0000-00-00', '0000-00-00 00:00:00'],
  ...['#n/a', '#div/0!', '#value!', '#ref!', '#name?', '#num!', '#null!'],
]);

/** Whether the text stands for a missing value, in a column of anything but text. */
export function isMissingWord(text: string): boolean {
  return MISSING.has(text.toLowerCase());
}

export interface BooleanWord {
  readonly value: boolean;
  /** The pair's word for true. */
  readonly pair: string;
}

/** A short word as a number, whatever its case, so that looking it up needs no string. -1 if it cannot be one. */
function keyOf(bytes: Buffer, start: number, end: number): number {
  if (end - start > 7) return -1;
  let key = 0;
  for (let at = start; at < end; at++) {
    if (bytes[at] < 48 || bytes[at] > 127) return -1;
    key = key * 128 + (bytes[at] | 32);
  }
  return key;
}

const BOOLEANS: ReadonlyMap<number, BooleanWord> = new Map(
  ['true false', 't f', 'yes no', 'y n', 'on off', '1 0', 'wahr falsch', 'vrai faux'].flatMap((words) =>
    words
      .split(' ')
      .map((word, index, [pair]) => [keyOf(Buffer.from(word), 0, word.length), { value: index === 0, pair }] as const),
  ),
);

export function booleanWord({ bytes, start, end }: Cursor): BooleanWord | undefined {
  return BOOLEANS.get(keyOf(bytes, start, end));
}

/** Marks the cells that spell one of the user's own words for NULL. */
export function markNulls(cells: Cells, words: readonly string[]): void {
  const lengths = new Set(words.map((word) => Buffer.byteLength(word)));
  const cursor = new Cursor(cells);
  for (let row = 0; row < cells.length; row++) {
    cursor.moveTo(row);
    if (!lengths.has(cursor.end - cursor.start) || !words.includes(cursor.text())) continue;
    cells.table.kinds[cursor.cell] = Kind.missing;
  }
}
