export interface Token {
  readonly kind: 'word' | 'quoted-name' | 'literal' | 'symbol' | 'open-comment';
  readonly text: string;
  readonly offset: number;
}

const LETTER = String.raw`a-zA-Z_\u0080-\uffff`;
const NEXT = new RegExp(
  String.raw`[ \t\n\r\f\v]*(?:(--|/\*|"|[eE]?'|\$(?:[${LETTER}][${LETTER}\d]*)?\$)|([${LETTER}][${LETTER}\d$]*)|(\d[\w.]*)|([^ \t\n\r\f\v]))`,
  'y',
);

/** A rough lexer that never fails: enough to tell words and symbols from what is quoted. It drops closed comments. */
export function* tokensOf(text: string, from = 0): Generator<Token> {
  let at = from;
  while (at < text.length) {
    NEXT.lastIndex = at;
    const found = NEXT.exec(text);
    if (!found) return;
    const [, opener, word, number, symbol] = found;
    const start = opener ?? word ?? number ?? symbol;
    const offset = NEXT.lastIndex - start.length;
    at = opener ? endOf(text, opener, NEXT.lastIndex) : NEXT.lastIndex;
    if (!opener) yield { kind: word ? 'word' : number ? 'literal' : 'symbol', text: start, offset };
    else if (opener === '/*' && at > text.length) yield { kind: 'open-comment', text: opener, offset };
    else if (opener !== '--' && opener !== '/*') {
      yield { kind: opener === '"' ? 'quoted-name' : 'literal', text: text.slice(offset, at), offset };
    }
  }
}

/** Where what `opener` began ends: at infinity, if it never does. */
function endOf(text: string, opener: string, from: number): number {
  if (opener === '/*') return endOfComment(text, from);
  if (opener.endsWith("'") || opener === '"') return endOfQuote(text, opener, from);
  const closer = opener === '--' ? '\n' : opener;
  const close = text.indexOf(closer, from);
  return close < 0 ? Infinity : close + closer.length;
}

function endOfComment(text: string, from: number): number {
  let depth = 1;
  for (let at = from; at < text.length; at++) {
    if (text.startsWith('/*', at)) depth++;
    else if (text.startsWith('*/', at)) depth--;
    else continue;
    at++;
    if (depth === 0) return at + 1;
  }
  return Infinity;
}

function endOfQuote(text: string, opener: string, from: number): number {
  const quote = opener.at(-1);
  const takesEscapes = opener.length === 2;
  for (let at = from; at < text.length; at++) {
    if (text[at] === quote && text[at + 1] !== quote) return at + 1;
    if (text[at] === quote || (takesEscapes && text[at] === '\\')) at++;
  }
  return Infinity;
}
