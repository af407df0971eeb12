import type { CopyFormat } from '../../sql/index.ts';

const LETTERS: Readonly<Record<string, string>> = { '\b': 'b', '\f': 'f', '\n': 'n', '\r': 'r', '\t': 't', '\v': 'v' };

function anyOf(characters: string): RegExp {
  const codes = Array.from(characters, (character) => `\\u{${character.charCodeAt(0).toString(16)}}`);
  return new RegExp(`[${codes.join('')}]`, 'gu');
}

/** Writes a row as PostgreSQL's COPY does. In CSV, the cells that `alwaysQuoted` marks are quoted unless NULL. */
export function rowWriter(
  { isCsv, delimiter, nullText, quote, escape: escaper }: CopyFormat,
  alwaysQuoted: readonly boolean[],
): (cells: readonly (string | null)[]) => string {
  const special = anyOf(isCsv ? `${delimiter}${quote}\r\n` : `${delimiter}\\${Object.keys(LETTERS).join('')}`);
  const escaped = anyOf(quote + escaper);
  const written = (cell: string | null, at: number, row: readonly unknown[]): string => {
    if (cell === null) return nullText;
    if (!isCsv) return cell.replace(special, (character) => `\\${LETTERS[character] ?? character}`);
    const isEndMark = row.length === 1 && cell === '\\.';
    if (!alwaysQuoted[at] && cell !== nullText && !isEndMark && cell.search(special) < 0) return cell;
    return quote + cell.replace(escaped, (character) => escaper + character) + quote;
  };
  return (cells) => `${cells.map(written).join(delimiter)}\n`;
}
