import { html } from '../dom.ts';

type Control = HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement;

const text = (placeholder: string) => (): Control => html('input', { placeholder, autocomplete: 'off' });
const lines = (placeholder: string) => (): Control => html('textarea', { placeholder, rows: 2 });
const tick = (): Control => html('input', { type: 'checkbox' });
const choice =
  (...choices: string[]) =>
  (): Control =>
    html('select', {}, html('option', { value: '' }, 'detect'), ...choices.map((value) => html('option', {}, value)));

/** By the flag of `slicebase load`, which is what messages name. */
const OPTIONS: readonly (readonly [string, string, () => Control])[] = [
  ['type', 'Types, one a line', lines('zip=text')],
  ['null', 'Spellings of NULL', lines('n/a')],
  ['date-format', 'Date order', choice('dmy', 'mdy', 'ymd')],
  ['decimal', 'Decimal mark', choice('point', 'comma')],
  ['header', 'Header row', choice('yes', 'no')],
  ['blank-rows', 'Blank rows', choice('skip', 'keep')],
  ['delimiter', 'Delimiter', text('detect')],
  ['quote', 'Quote', text('"')],
  ['encoding', 'Encoding', text('detect')],
  ['skip', 'Lines to skip', text('1-3,40')],
  ['sheet', 'Sheet', text('the first')],
  ['sort-by', 'Sort by', text('date,origin')],
  ['segment-rows', 'Rows a segment', text('1048576')],
  ['columns-per-group', 'Columns a group', text('all')],
  ['keep-spaces', 'Keep spaces', tick],
  ['rejects', 'Set bad rows aside', tick],
];

const isTick = (control: Control): control is HTMLInputElement => control.type === 'checkbox';

/** The form for one file. */
export class OptionFields {
  readonly table = html('input', { required: '', autocomplete: 'off' });
  readonly replace = html('input', { type: 'checkbox' });
  readonly elements: readonly HTMLElement[];
  readonly #controls = new Map<string, Control>([
    ['table', this.table],
    ['replace', this.replace],
  ]);
  readonly #more: HTMLDetailsElement;

  constructor() {
    const fields = OPTIONS.map(([name, label, make]) => {
      const control = make();
      this.#controls.set(name, control);
      const caption = html('span', {}, label, ' ', html('code', {}, `--${name}`));
      return isTick(control)
        ? html('label', { class: 'tick' }, control, caption)
        : html('label', { class: 'field' }, caption, control);
    });
    this.#more = html('details', {}, html('summary', {}, 'Options'), html('div', { class: 'options' }, ...fields));
    this.elements = [
      html('label', { class: 'field' }, 'Table', this.table),
      html('label', { class: 'tick' }, this.replace, 'Replace the table if it exists'),
      this.#more,
    ];
  }

  has(name: string): boolean {
    return this.#controls.has(name);
  }

  reveal(name: string): void {
    this.#more.open = true;
    this.#controls.get(name)?.focus();
  }

  /** Adds to an option that takes many values, and sets any other. */
  give(name: string, value: string): void {
    const control = this.#controls.get(name) as Control;
    const separator = control instanceof HTMLTextAreaElement ? '\n' : name === 'skip' ? ',' : undefined;
    if (isTick(control)) control.checked = true;
    else control.value = separator && control.value !== '' ? control.value + separator + value : value;
  }

  parameters(): URLSearchParams {
    const pairs = [...this.#controls].flatMap(([name, control]) => {
      const values = isTick(control) ? [control.checked ? 'yes' : ''] : control.value.split('\n');
      return values.filter((value) => value !== '').map((value) => [name, value]);
    });
    return new URLSearchParams(pairs);
  }
}
