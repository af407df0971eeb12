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

const BOOLEANS: ReadonlyMap<string, BooleanWord> = new Map(
  ['true false', 't f', 'yes no', 'y n', 'on off', '1 0', 'wahr falsch', 'vrai faux', 'verdadero falso'].flatMap(
    (words) => words.split(' ').map((word, index, [pair]) => [word, { value: index === 0, pair }] as const),
  ),
);

export function booleanWord(text: string): BooleanWord | undefined {
  return BOOLEANS.get(text.toLowerCase());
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
