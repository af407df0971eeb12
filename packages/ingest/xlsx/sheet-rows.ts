import { Kind } from '../cells/cells.ts';
import { MAX_ROW_CELLS } from '../grid/records.ts';
import type { XmlListener } from './archive.ts';
import { numberFormatter, type SheetCell } from './number-formats.ts';
import { RichText, type Workbook } from './workbook.ts';

export interface SheetRow {
  readonly number: number;
  /** Sparse, and ending at the last value. */
  readonly cells: (SheetCell | undefined)[];
}

/** Gathers a sheet's rows as its XML goes by. */
export class SheetRows implements XmlListener {
  /** Finished rows, for the reader to take. */
  readonly rows: SheetRow[] = [];
  /** The first row with a formula whose result was never saved. */
  uncomputedRow: number | undefined;
  private readonly strings: readonly string[];
  private readonly formatters: readonly ((value: number) => SheetCell)[];
  private readonly content = new RichText();
  private row: SheetRow = { number: 0, cells: [] };
  private column = -1;
  private type = 'n';
  private style = 0;
  private hasFormula = false;

  constructor({ formats, from1904 }: Workbook, strings: readonly string[]) {
    this.strings = strings;
    this.formatters = formats.map((format) => numberFormatter(format, from1904));
  }

  open(name: string, attribute: (name: string) => string | undefined): void {
    if (name === 'c') {
      const letters = attribute('r')?.replace(/[^A-Z]/g, '');
      this.column = letters
        ? [...letters].reduce((total, letter) => total * 26 + letter.charCodeAt(0) - 64, 0) - 1
        : this.column + 1;
      if (this.column >= MAX_ROW_CELLS) throw new Error('a cell lies beyond the last column');
      this.type = attribute('t') ?? 'n';
      this.style = Number(attribute('s') ?? 0);
      this.hasFormula = false;
    } else if (name === 'row') {
      const number = Number(attribute('r') ?? this.row.number + 1);
      if (!(number > this.row.number)) throw new Error('its rows are out of order');
      this.row = { number, cells: [] };
      this.column = -1;
    } else if (name === 'f') {
      this.hasFormula = true;
    } else {
      this.content.enter(name, true);
    }
  }

  text(text: string): void {
    this.content.add(text);
  }

  close(name: string): void {
    if (name === 'row') {
      this.rows.push(this.row);
    } else if (name === 'c') {
      const text = this.content.take();
      if (text !== '') this.row.cells[this.column] = this.cellOf(text);
      else if (this.hasFormula && this.type !== 'str') this.uncomputedRow ??= this.row.number;
    } else {
      this.content.enter(name, false);
    }
  }

  private cellOf(text: string): SheetCell {
    switch (this.type) {
      case 's': {
        const shared = this.strings[Number(text)];
        if (shared === undefined) throw new Error(`it lacks the shared string ${text}`);
        return [shared, Kind.bare];
      }
      case 'b':
        return [String(text === '1' || text === 'true'), Kind.native];
      case 'd':
        return [text, Kind.native];
      case 'n':
        return this.numberOf(text.trim());
      default:
        return [text, Kind.bare];
    }
  }

  /** Excel writes 1.1 as 1.1000000000000001, which is the same double. Other writers keep long whole numbers exact. */
  private numberOf(text: string): SheetCell {
    const value = Number(text);
    if (!Number.isFinite(value) || /^-?\d{16,}$/.test(text)) return [text, Kind.native];
    return this.formatters[this.style]?.(value) ?? [String(value), Kind.native];
  }
}
