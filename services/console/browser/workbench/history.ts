import { byId, html, show } from '../dom.ts';
import { Stored } from '../stored.ts';
import { shortened } from '../wording.ts';

const KEPT_ENTRIES = 50;
const ENTRY_LENGTH = 20_000;

/** What has been run in this browser, newest first. */
export class History {
  readonly #stored = new Stored('localStorage', 'slicebase.history.1');
  readonly #select = byId<HTMLSelectElement>('history');

  constructor(onChoose: (sql: string) => void) {
    this.#select.addEventListener('change', () => {
      if (this.#select.value === 'clear') this.#keep([]);
      else if (this.#select.value !== '') onChoose(this.#entries[Number(this.#select.value)]);
    });
    this.#select.addEventListener('blur', () => {
      this.#select.value = '';
    });
    this.#show();
  }

  add(sql: string): void {
    if (sql.length <= ENTRY_LENGTH) this.#keep([sql, ...this.#entries.filter((entry) => entry !== sql)]);
  }

  /** Separated by NUL, which no statement can hold. */
  get #entries(): string[] {
    return this.#stored.text?.split('\0') ?? [];
  }

  #keep(entries: readonly string[]): void {
    this.#stored.text = entries.slice(0, KEPT_ENTRIES).join('\0') || null;
    this.#show();
  }

  #show(): void {
    const options = this.#entries.map((sql, value) =>
      html('option', { value }, shortened(sql.replace(/\s+/g, ' '), 80)),
    );
    show(
      this.#select,
      html('option', { value: '' }, 'History'),
      ...options,
      html('option', { value: 'clear' }, 'Clear the history'),
    );
    this.#select.disabled = options.length === 0;
  }
}
