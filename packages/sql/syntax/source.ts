import { SlicebaseError, SqlState } from '../../core/index.ts';
import { type Token, tokensOf } from './tokens.ts';

/** A name as the user typed it. The parser folds unquoted names to lower case and cuts long ones short. */
export interface Name {
  readonly text: string;
  readonly quoted: boolean;
}

/** The parser cuts a name at 63 bytes, less the part of a character. */
const SHORTEST_CUT_BYTES = 60;

const AFTER_SELECT_LIST: ReadonlySet<string> = new Set(
  'from into where group having window order limit offset fetch union intersect except'.split(' '),
);

/** A statement's text, read at the parse tree's locations, which count bytes. */
export class Source {
  /** One character for each byte of the text. */
  private readonly bytes: string;

  constructor(text: string) {
    this.bytes = Buffer.from(text).toString('latin1');
  }

  /** The first name at or after `location` that the parser would have read as `parsed`. */
  name(parsed: string, location = 0): Name {
    return this.names([parsed], location)[0];
  }

  /** The same for several names, which follow one another. */
  names(parsed: readonly string[], location = 0): Name[] {
    const names: Name[] = [];
    for (const token of tokensOf(this.bytes, Math.max(location, 0))) {
      if (names.length === parsed.length) break;
      const name = nameIn(token, parsed[names.length]);
      if (name) names.push(name);
    }
    return parsed.map((text, index) => names[index] ?? { text, quoted: true });
  }

  /** The two names of a statement that ends `old TO new`. */
  lastNames(parsedOld: string, parsedNew: string): [Name, Name] {
    const tokens = [...tokensOf(this.bytes)].filter(({ text }) => text !== ';');
    const nameAt = (place: number, parsed: string): Name =>
      nameIn(tokens.at(place) as Token, parsed) ?? { text: parsed, quoted: true };
    return [nameAt(-3, parsedOld), nameAt(-1, parsedNew)];
  }

  /** What the statement's first pair of parentheses holds. */
  firstParenthesized(): string {
    let [start, depth] = [0, 0];
    for (const { text, offset } of tokensOf(this.bytes)) {
      if (text === '(' && depth++ === 0) start = offset + 1;
      if (text === ')' && --depth === 0) return Buffer.from(this.bytes.slice(start, offset), 'latin1').toString();
    }
    return '';
  }

  /** The alias that ends the select-list item which starts at `location`. */
  alias(parsed: string, location = 0): string {
    let alias = parsed;
    let depth = 0;
    let previous = '';
    for (const token of tokensOf(this.bytes, location)) {
      const word = token.text.toLowerCase();
      const isClause = AFTER_SELECT_LIST.has(word) && !['as', 'distinct', 'within', '.'].includes(previous);
      if (depth === 0 && (word === ',' || word === ')' || isClause)) break;
      if (word === '(' || word === '[') depth++;
      if (word === ')' || word === ']') depth--;
      if (depth === 0) alias = nameIn(token, parsed)?.text ?? alias;
      previous = word;
    }
    return alias;
  }

  error(code: string, message: string, location?: number): SlicebaseError {
    return new SlicebaseError(code, message, { position: this.position(location) });
  }

  /** `feature` may go on, after a semicolon, to say what to do instead. */
  unsupported(feature: string, location?: number): SlicebaseError {
    return this.error(SqlState.featureNotSupported, feature.replace(/(?=; |$)/, ' is not supported'), location);
  }

  /** Gives a place to an error that has none. */
  locate(thrown: unknown, location: number | undefined): unknown {
    const isBare = thrown instanceof SlicebaseError && thrown.position === undefined;
    return isBare ? this.error(thrown.code, thrown.message, location) : thrown;
  }

  private position(location: number | undefined): number | undefined {
    if (location === undefined || location < 0) return undefined;
    return this.bytes.slice(0, location).replace(/[\x80-\xbf]/g, '').length + 1;
  }
}

function nameIn({ kind, text: bytes }: Token, parsed: string): Name | undefined {
  if (kind !== 'word' && kind !== 'quoted-name') return undefined;
  const quoted = kind === 'quoted-name';
  const typed = /[\x80-\xff]/.test(bytes) ? Buffer.from(bytes, 'latin1').toString() : bytes;
  const text = quoted ? typed.slice(1, -1).replaceAll('""', '"') : typed;
  const folded = quoted ? text : text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
  return folded === parsed || (mayBeCut(parsed) && folded.startsWith(parsed)) ? { text, quoted } : undefined;
}

export function mayBeCut(parsed: string): boolean {
  return parsed.length * 3 >= SHORTEST_CUT_BYTES && Buffer.byteLength(parsed) >= SHORTEST_CUT_BYTES;
}

/** The name as SQL text that means exactly it. */
export function quoteName(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}
