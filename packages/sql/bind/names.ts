import { findByName, SqlState } from '../../core/index.ts';
import type { Name, Source } from '../syntax/source.ts';

export function matches(spelling: string, name: Name): boolean {
  return spelling === name.text || (!name.quoted && spelling.toLowerCase() === name.text.toLowerCase());
}

/** The item with this spelling or else, unless the name was quoted, with this spelling in any letter case. */
export function findNamed<T extends { readonly name: string }>(items: readonly T[], name: Name): T | undefined {
  return findByName(items, name.text, name.quoted);
}

/** The place of a column that a statement names outside any expression. */
export function columnIndex(
  source: Source,
  columns: readonly { readonly name: string }[],
  name: Name,
  location?: number,
): number {
  const column = findNamed(columns, name);
  if (column) return columns.indexOf(column);
  const message = `column "${name.text}" does not exist${didYouMean(name.text, columns)}`;
  throw source.error(SqlState.undefinedColumn, message, location);
}

/** The end of a message about a name that does not exist: the nearest one, if any is near. */
export function didYouMean(wrong: string, known: readonly { readonly name: string }[]): string {
  let best: string | undefined;
  let bound = Math.min(3, Math.floor(wrong.length / 3)) + 1;
  for (const { name } of wrong.length > 128 ? [] : known) {
    if (Math.abs(name.length - wrong.length) >= bound) continue;
    const distance = editDistance(wrong.toLowerCase(), name.toLowerCase());
    if (distance < bound) [best, bound] = [name, distance];
  }
  return best === undefined ? '' : `; did you mean "${best}"?`;
}

/** Insertions, deletions, replacements and swaps of neighbours. */
function editDistance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const swap = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1] ? rows[i - 2][j - 2] + 1 : Infinity;
      row.push(Math.min(rows[i - 1][j] + 1, row[j - 1] + 1, rows[i - 1][j - 1] + Number(a[i - 1] !== b[j - 1]), swap));
    }
    rows.push(row);
  }
  return rows[a.length][b.length];
}
