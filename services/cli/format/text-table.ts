import { createRequire } from 'node:module';
import { harmless } from '../harmless.ts';

/** A longer cell is printed whole, but the other rows are not padded out to match it. */
const WIDEST_COLUMN = 200;

let measure: ((text: string) => number) | undefined;

/** Terminal cells. The Unicode tables are loaded only when some text needs them. */
export function displayWidth(text: string): number {
  if (/^[ -~]*$/.test(text)) return text.length;
  measure ??= createRequire(import.meta.url)('string-width').default as (text: string) => number;
  return measure(text);
}

/** Lays out a table a page at a time. Columns widen when a later page needs it, and never narrow. */
export class TextTable {
  readonly #widths: number[];
  #headed = false;

  constructor(
    private readonly headers: readonly string[],
    private readonly alignRight: readonly boolean[] = [],
  ) {
    this.#widths = headers.map(() => 0);
  }

  /** The first page comes with the headers. */
  page(rows: readonly (readonly string[])[]): string {
    const measured = (this.#headed ? rows : [this.headers, ...rows]).map((row) => this.#measure(row));
    const lines = measured.map((row) => this.#line(row));
    if (!this.#headed) lines.splice(1, 0, `${this.#widths.map((width) => '─'.repeat(width + 2)).join('┼')}\n`);
    this.#headed = true;
    return lines.join('');
  }

  #measure(row: readonly string[]): { text: string; width: number }[] {
    return row.map((cell, index) => {
      const text = harmless(cell);
      const width = text.length > 10 * WIDEST_COLUMN ? WIDEST_COLUMN : Math.min(displayWidth(text), WIDEST_COLUMN);
      this.#widths[index] = Math.max(this.#widths[index], width);
      return { text, width };
    });
  }

  #line(row: readonly { text: string; width: number }[]): string {
    const cells = row.map(({ text, width }, index) => {
      const padding = ' '.repeat(this.#widths[index] - width);
      if (this.alignRight[index]) return padding + text;
      return index === row.length - 1 ? text : text + padding;
    });
    return ` ${cells.join(' │ ')}\n`;
  }
}

/** A whole small table, with control characters spelled out. Columns of numbers are set to the right. */
export function textTable(headers: readonly string[], rows: readonly (readonly string[])[]): string {
  const alignRight = headers.map((_, index) => rows.length > 0 && rows.every((row) => /^-?[\d,.]+$/.test(row[index])));
  return new TextTable(headers, alignRight).page(rows);
}
