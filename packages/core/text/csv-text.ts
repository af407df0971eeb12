import { type Batch, rowsOf } from '../data/batch.ts';
import type { Field } from '../data/types.ts';
import { cellText } from './format-value.ts';

/** Besides what CSV demands: whatever `slicebase load` would split, trim, or read as NULL, if it stood bare. */
const NEEDS_QUOTES = /[",;|\p{Cc}]|^$|^[ \ufeff]| $|^\\N$/u;
/** How a formula starts, in ASCII or full width, after any blanks that a spreadsheet would skip. */
const FORMULA = /^[\t\r\n]|^[\s\p{Cc}]*[=+\-@＝＋－＠]/u;
const NUMBER = /^-?\d+(\.\d+)?(e[+-]?\d+)?$/;

/**
 * Writes results as CSV. NULL is an empty cell, and empty text is `""`. For a spreadsheet it begins with a byte-order
 * mark, and no cell is a formula.
 */
export class CsvWriter {
  #fields: readonly Field[] = [];
  #prefix: string;

  constructor(private readonly forSpreadsheet: boolean) {
    this.#prefix = forSpreadsheet ? '\ufeff' : '';
  }

  start(fields: readonly Field[]): string {
    const header = `${this.#prefix}${fields.map(({ name }) => this.#cell(name, true)).join(',')}\n`;
    this.#fields = fields;
    this.#prefix = '';
    return header;
  }

  rows(batch: Batch): string {
    const lines = rowsOf(batch).map((row) => {
      const cells = this.#fields.map(({ type }, index) => {
        const value = row[index];
        return value === null ? '' : this.#cell(cellText(type, value), type.kind === 'text');
      });
      return `${cells.join(',')}\n`;
    });
    return lines.join('');
  }

  #cell(text: string, isText: boolean): string {
    const defuse = this.forSpreadsheet && FORMULA.test(text) && (isText || !NUMBER.test(text));
    const safe = defuse ? `'${text}` : text;
    return NEEDS_QUOTES.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
  }
}
