export interface ScriptStatement {
  /** From its first word up to, but without, its semicolon. */
  readonly text: string;
  /** Where it starts in the script, in UTF-16 units. */
  readonly offset: number;
}

export interface Script {
  /** Without the empty ones. */
  readonly statements: readonly ScriptStatement[];
  /** False if the text ends inside a comment, or in a statement that no semicolon has closed. */
  readonly complete: boolean;
}

/** The start of anything that a semicolon can end, or hide in. A quote or a dollar inside a word opens nothing. */
const LANDMARK = /--|\/\*|[;()'"]|(?<![\w$\u0080-\uffff])(?:[eE]'|\$(?:[a-zA-Z_\u0080-\uffff][\w\u0080-\uffff]*)?\$)/g;

/** Cuts a script at the semicolons that lie outside quotes, comments and parentheses, as psql does. */
export function splitStatements(text: string): Script {
  const statements: ScriptStatement[] = [];
  let start = -1;
  let depth = 0;
  let at = 0;
  while (at < text.length) {
    LANDMARK.lastIndex = at;
    const found = LANDMARK.exec(text);
    const index = found?.index ?? text.length;
    const firstWord = start < 0 ? text.slice(at, index).search(/\S/) : -1;
    if (firstWord >= 0) start = at + firstWord;
    if (!found) break;
    const [mark] = found;
    at = endOf(text, mark, index + mark.length);
    if (mark === ';' && depth === 0) {
      if (start >= 0) statements.push({ text: text.slice(start, index).trimEnd(), offset: start });
      start = -1;
    } else if (start < 0 && (at > text.length || (mark !== '--' && mark !== '/*'))) start = index;
    if (mark === '(') depth++;
    if (mark === ')' && depth > 0) depth--;
  }
  if (start >= 0) statements.push({ text: text.slice(start).trimEnd(), offset: start });
  return { statements, complete: start < 0 };
}

/** Where what `mark` opened ends; past the end of the text if it never does. */
function endOf(text: string, mark: string, from: number): number {
  if (mark === ';' || mark === '(' || mark === ')') return from;
  if (mark === '/*') return endOfComment(text, from);
  if (mark === "e'" || mark === "E'") return endOfEscapeString(text, from);
  const close = text.indexOf(mark === '--' ? '\n' : mark, from);
  if (mark === '--') return close < 0 ? text.length : close;
  return close < 0 ? Infinity : close + mark.length;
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

function endOfEscapeString(text: string, from: number): number {
  for (let at = from; at < text.length; at++) {
    if (text[at] === '\\' || text.startsWith("''", at)) at++;
    else if (text[at] === "'") return at + 1;
  }
  return Infinity;
}
