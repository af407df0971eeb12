import type { CellTable } from '../cells/cells.ts';

/** The most cells that a row may have, empty ones included: the width of a spreadsheet. */
export const MAX_ROW_CELLS = 16_384;

/** Rows of CSV or of a sheet as they were written: of any width, titles and blank rows included. */
export interface Records {
  readonly table: CellTable;
  readonly count: number;
  /** Record `i` is cells `firsts[i]` up to `firsts[i + 1]`. */
  readonly firsts: ArrayLike<number>;
  readonly lines: ArrayLike<number>;
  /** What is wrong with each malformed record. */
  readonly faults: ReadonlyMap<number, string>;
  readonly fraction: number;
  textOf(record: number): string;
}

/** How many of the record's cells remain without the blank ones at its end. */
export function filledWidth({ table, firsts }: Records, record: number): number {
  let end = firsts[record + 1];
  while (end > firsts[record] && table.isBlank(end - 1)) end--;
  return end - firsts[record];
}
