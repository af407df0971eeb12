import { byId, html } from '../dom.ts';

/** Longer text is not coloured, so that typing stays quick. */
const COLOURED_LENGTH = 20_000;
const KEYWORDS =
  'all alter analyze and as asc between by case create cross delete desc distinct drop else end except exists explain ' +
  'false filter from full group having ilike in inner insert intersect into is join left like limit not null offset ' +
  'on or order over partition reset right select set show table then true union update using values when where with';
const TOKEN = new RegExp(
  String.raw`(?<comment>--.*|/\*[^]*?\*/)|(?<text>'[^']*'?)|"[^"]*"?|(?<number>\b\d+(?:\.\d+)?\b)|` +
    String.raw`(?<keyword>\b(?:${KEYWORDS.replaceAll(' ', '|')})\b)|[\p{L}\p{N}_]+|\s+|[^]`,
  'giu',
);

/** A plain textarea, whose text is transparent, over a coloured copy that also gives it its height. */
export class Editor {
  readonly #input = byId<HTMLTextAreaElement>('sql');

  constructor() {
    this.#input.addEventListener('input', () => this.#paint());
    this.#paint();
  }

  get text(): string {
    return this.#input.value;
  }

  set text(text: string) {
    this.#input.value = text;
    this.#paint();
  }

  /** The selection if there is one, and otherwise everything, with where it starts. */
  get chosen(): { readonly sql: string; readonly offset: number } {
    const { selectionStart, selectionEnd, value } = this.#input;
    const selected = value.slice(selectionStart, selectionEnd);
    return selected.trim() === '' ? { sql: value, offset: 0 } : { sql: selected, offset: selectionStart };
  }

  insert(text: string): void {
    this.#input.setRangeText(text, this.#input.selectionStart, this.#input.selectionEnd, 'end');
    this.#input.focus();
    this.#paint();
  }

  /** Underlines the word at this index and puts the caret there. Returns the place in words. */
  markError(index: number): string {
    this.#paint(Math.min(index, this.text.trimEnd().length - 1));
    this.#input.setSelectionRange(index, index);
    this.#input.focus();
    const lines = this.text.slice(0, index).split('\n');
    return `Line ${lines.length}, column ${Array.from(lines[lines.length - 1]).length + 1}`;
  }

  clearError(): void {
    this.#paint();
  }

  #paint(errorIndex = -1): void {
    const { text } = this;
    const tokens = Array.from(text.slice(0, COLOURED_LENGTH).matchAll(TOKEN), ({ 0: token, index, groups = {} }) => {
      if (index <= errorIndex && errorIndex < index + token.length) return html('mark', {}, token);
      const kind = Object.keys(groups).find((name) => groups[name] !== undefined);
      return kind ? html('span', { class: kind }, token) : token;
    });
    // The newline keeps a last, empty line from collapsing.
    byId('highlight').replaceChildren(...tokens, `${text.slice(COLOURED_LENGTH)}\n`);
  }
}
