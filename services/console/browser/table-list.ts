import type { TableView } from '../protocol.ts';
import { button, byId, html, show } from './dom.ts';
import { counted, sizeText } from './wording.ts';

interface TableActions {
  run(sql: string): void;
  insert(text: string): void;
}

/** Always quoted, since only the parser knows which words are reserved. */
const quoted = (name: string): string => `"${name.replaceAll('"', '""')}"`;

export function rowsQuery(table: string): string {
  return `SELECT * FROM ${quoted(table)} LIMIT 100`;
}

export class TableList {
  readonly #open = new Set<string>();
  #shown = '';

  constructor(private readonly actions: TableActions) {}

  show(tables: readonly TableView[]): void {
    const key = JSON.stringify(tables);
    if (key === this.#shown) return;
    this.#shown = key;
    if (tables.length === 1) this.#open.add(tables[0].name);
    const entries = tables.toSorted((a, b) => a.name.localeCompare(b.name)).map((table) => this.#entry(table));
    show(byId('tables'), ...entries, tables.length === 0 && html('p', { class: 'quiet' }, 'No tables yet.'));
  }

  /** Its columns are made when it is opened, since a table may have thousands. */
  #entry(table: TableView): HTMLElement {
    const { name, rowCount, sizeBytes } = table;
    const facts = html('small', {}, `${counted(rowCount, 'row')} · ${sizeText(sizeBytes)}`);
    const entry = html('details', {}, html('summary', {}, html('b', {}, name), facts));
    entry.open = this.#open.has(name);
    entry.addEventListener('toggle', () => {
      if (!entry.open) return void this.#open.delete(name);
      this.#open.add(name);
      if (entry.childElementCount === 1) entry.append(...this.#body(table));
    });
    return entry;
  }

  #body({ name, columns }: TableView): HTMLElement[] {
    const items = columns.map((column) => {
      const insert = button(column.name, () => this.actions.insert(quoted(column.name)), {
        title: 'Insert in the query',
      });
      return html('li', {}, insert, html('small', {}, column.type));
    });
    const showRows = button('Show rows', () => this.actions.run(rowsQuery(name)), { class: 'link' });
    return [html('ul', { class: 'columns' }, ...items), showRows];
  }
}
