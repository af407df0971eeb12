import type { LoadSummary } from '../../protocol.ts';
import { type Failure, failureOf, type Progress, sendFile } from '../api.ts';
import { button, byId, type Child, html, noticeList, show } from '../dom.ts';
import { failureView } from '../failure-view.ts';
import { counted, durationText, sizeText } from '../wording.ts';
import { OptionFields } from './option-fields.ts';
import { suggestionsIn } from './suggestions.ts';

const PHASES = { upload: 'Sending the file', scan: 'Working out the types', load: 'Loading' };
const DESTINATIONS = { created: 'into the new table', replaced: 'in place of', appended: 'onto the end of' };

function tableNameFor({ name }: File): string {
  const stem = name.replace(/(\.\w+)?(\.gz)?$/i, '').toLowerCase();
  return stem.replace(/[^\p{L}\p{N}]+/gu, '_').replace(/^_|_$/g, '');
}

function summaryView(summary: LoadSummary, table: string, elapsedMs: number): Child[] {
  const { rowCount, outcome, columns, notices, rejectedCount, rejects } = summary;
  const sentence = `Loaded ${counted(rowCount, 'row')} ${DESTINATIONS[outcome]} ${table} in ${durationText(elapsedMs)}.`;
  const items = columns.map(({ name, type }) => html('li', {}, html('span', {}, name), html('small', {}, type)));
  return [
    html('p', { class: 'success' }, sentence),
    html('ul', { class: 'columns summary', tabindex: 0 }, ...items),
    noticeList(notices),
    rejectedCount > 0 && html('p', {}, `Set aside ${counted(rejectedCount, 'row')}, beginning with:`),
    rejectedCount > 0 && html('pre', { class: 'rejects', tabindex: 0 }, rejects),
  ];
}

/** Takes one file from its options, through any errors, to its summary. */
export class LoadDialog {
  tableNames: readonly string[] = [];
  readonly #dialog = byId<HTMLDialogElement>('load');
  readonly #fieldset = byId<HTMLFieldSetElement>('load-fields');
  readonly #start = byId<HTMLButtonElement>('load-start');
  #loading: AbortController | undefined;

  constructor(private readonly showRows: (table: string) => void) {
    byId('load-close').addEventListener('click', () => this.#dialog.close());
    this.#dialog.addEventListener('close', () => this.#loading?.abort());
  }

  open(file: File): void {
    if (this.#loading) return;
    const fields = new OptionFields();
    fields.table.value = tableNameFor(file);
    show(byId('load-name'), file.name, html('small', {}, sizeText(file.size)));
    show(this.#fieldset, ...fields.elements);
    for (const id of ['load-progress', 'load-failure']) show(byId(id));
    this.#fieldset.oninput = () => this.#nameAction(fields);
    this.#nameAction(fields);
    this.#offer('Cancel', () => void this.#load(file, fields));
    this.#dialog.showModal();
  }

  /** The button says what will happen to a table that exists. */
  #nameAction({ table, replace }: OptionFields): void {
    const exists = this.tableNames.some((name) => name.toLowerCase() === table.value.toLowerCase());
    this.#start.textContent = !exists ? 'Load' : replace.checked ? 'Replace' : 'Append';
  }

  #offer(closeLabel: string, onSubmit: () => void): void {
    byId('load-close').textContent = closeLabel;
    byId('load-form').onsubmit = (event) => {
      event.preventDefault();
      onSubmit();
    };
  }

  async #load(file: File, fields: OptionFields): Promise<void> {
    const options = fields.parameters();
    options.set('name', file.name);
    const [label, bar] = [html('span', {}, PHASES.upload), html('progress')];
    const onProgress = ({ phase, fraction }: Progress): void => {
      if (label.textContent !== PHASES[phase]) label.textContent = PHASES[phase];
      bar.value = fraction;
    };
    show(byId('load-failure'));
    show(byId('load-progress'), html('label', { class: 'field' }, label, bar));
    const startedAtMs = performance.now();
    this.#loading = new AbortController();
    this.#fieldset.disabled = this.#start.disabled = true;
    try {
      const summary = await sendFile(file, options, this.#loading.signal, onProgress);
      this.#finish(summary, fields.table.value, performance.now() - startedAtMs);
    } catch (thrown) {
      this.#fail(failureOf(thrown), file, fields);
    }
    this.#loading = undefined;
    this.#fieldset.disabled = this.#start.disabled = false;
    this.#start.focus();
  }

  #finish(summary: LoadSummary, table: string, elapsedMs: number): void {
    show(this.#fieldset);
    show(byId('load-progress'), ...summaryView(summary, table, elapsedMs));
    this.#start.textContent = 'Show rows';
    this.#offer('Close', () => {
      this.#dialog.close();
      this.showRows(this.tableNames.find((name) => name.toLowerCase() === table.toLowerCase()) ?? table);
    });
  }

  #fail(failure: Failure, file: File, fields: OptionFields): void {
    const remedies = suggestionsIn(failure.message)
      .filter(({ name }) => fields.has(name))
      .map(({ name, value }) => {
        if (value === undefined) return button(`Set --${name}…`, () => fields.reveal(name));
        return button(`Load with --${name} ${value}`.trim(), () => {
          fields.give(name, value);
          void this.#load(file, fields);
        });
      });
    show(byId('load-progress'));
    show(
      byId('load-failure'),
      failureView(failure, remedies.length > 0 && html('div', { class: 'remedies' }, ...remedies)),
    );
  }
}
