import { type Batch, cellText, type Field, isFloat, isInteger, rowsOf } from '../../../packages/core/index.ts';
import type { Format, Outcome } from './format.ts';
import { TextTable } from './text-table.ts';

/** Rows that are measured together before any of them is printed. */
const PAGE_ROWS = 1000;

export class TableFormat implements Format {
  #fields: readonly Field[] = [];
  #table = new TextTable([]);
  #page: string[][] = [];

  start(fields: readonly Field[]): string {
    const isNumber = fields.map(({ type }) => isInteger(type) || isFloat(type) || type.kind === 'numeric');
    this.#fields = fields;
    this.#table = new TextTable(
      fields.map(({ name }) => name),
      isNumber,
    );
    return '';
  }

  rows(batch: Batch): string {
    for (const row of rowsOf(batch)) {
      this.#page.push(row.map((value, index) => (value === null ? 'NULL' : cellText(this.#fields[index].type, value))));
    }
    return this.#page.length < PAGE_ROWS ? '' : this.#flush();
  }

  end({ rowCount }: Outcome): string {
    return `${this.#flush()}(${rowCount} ${rowCount === 1 ? 'row' : 'rows'})\n`;
  }

  acknowledge({ command, rowCount }: Outcome): string {
    if (command === '') return '';
    return /^(INSERT|UPDATE|DELETE|SELECT)$/.test(command) ? `${command} ${rowCount}\n` : `${command}\n`;
  }

  fail(_: unknown, started: boolean): string {
    return started ? this.#flush() : '';
  }

  #flush(): string {
    return this.#table.page(this.#page.splice(0));
  }
}
