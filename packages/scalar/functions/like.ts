import { BOOLEAN, SqlState, TEXT } from '../../core/index.ts';
import { define, invalidArgument, type Overload, perRow, withPattern } from './overload.ts';
import { withinPatternTime } from './pattern-time.ts';
import { codePoints, lower } from './text.ts';

/** A piece with `_` in it is tried at every place of the text. So many steps are not worth timing. */
const SLIGHT_STEPS = 100_000;

/** What lies between two `%`: code points, with null for `_`. */
type Piece = readonly (string | null)[];

function piecesOf(pattern: string): Piece[] {
  const pieces: (string | null)[][] = [[]];
  let isEscaped = false;
  for (const letter of pattern) {
    if (!isEscaped && letter === '%') pieces.push([]);
    else if (isEscaped || letter !== '\\') pieces[pieces.length - 1].push(!isEscaped && letter === '_' ? null : letter);
    isEscaped = !isEscaped && letter === '\\';
  }
  if (isEscaped)
    throw invalidArgument('LIKE pattern must not end with escape character', SqlState.invalidEscapeSequence);
  return pieces;
}

/** The text that every match starts with, and whether nothing, anything or more of a pattern follows it. */
export function likePrefix(pattern: string): { prefix: string; rest: 'none' | 'any' | 'pattern' } {
  const [first, ...others] = piecesOf(pattern);
  if (first.includes(null)) return { prefix: first.slice(0, first.indexOf(null)).join(''), rest: 'pattern' };
  if (others.length === 0) return { prefix: first.join(''), rest: 'none' };
  return { prefix: first.join(''), rest: others.every((piece) => piece.length === 0) ? 'any' : 'pattern' };
}

type Letters = string | Piece;

function standsAt(text: Letters, piece: Letters, at: number): boolean {
  for (let i = 0; i < piece.length; i++) if (piece[i] !== null && piece[i] !== text[at + i]) return false;
  return true;
}

function find(text: Letters, piece: Letters, from: number): number {
  if (typeof piece === 'string') return (text as string).indexOf(piece, from);
  for (let at = from; at + piece.length <= text.length; at++) if (standsAt(text, piece, at)) return at;
  return -1;
}

/** Each piece has a fixed length, so its earliest place is always the best one and nothing is ever tried again. */
function matches(text: Letters, pieces: readonly Letters[]): boolean {
  const [first, last] = [pieces[0], pieces[pieces.length - 1]];
  if (pieces.length === 1) return text.length === first.length && standsAt(text, first, 0);
  const end = text.length - last.length;
  if (end < first.length || !standsAt(text, first, 0) || !standsAt(text, last, end)) return false;
  let from = first.length;
  for (let i = 1; i < pieces.length - 1; i++) {
    const at = find(text, pieces[i], from);
    from = at + pieces[i].length;
    if (at < 0 || from > end) return false;
  }
  return true;
}

function compile(pattern: string): (text: string) => boolean {
  const pieces = piecesOf(pattern);
  if (pieces.some((piece) => piece.includes(null))) {
    const test = (text: string): boolean => matches(codePoints(text), pieces);
    return (text) => (text.length * pattern.length > SLIGHT_STEPS ? withinPatternTime(() => test(text)) : test(text));
  }
  const literals = pieces.map((piece) => piece.join(''));
  return (text) => matches(text, literals);
}

function compileIgnoringCase(pattern: string): (text: string) => boolean {
  const test = compile(lower(pattern));
  return (text) => test(lower(text));
}

/** Rewrites `pattern ESCAPE character` to use the backslash. */
function likeEscape(pattern: string, character: string): string {
  if (codePoints(character).length > 1) {
    throw invalidArgument('the escape string must be empty or one character', SqlState.invalidEscapeSequence);
  }
  let isEscaped = false;
  const rewrite = (letter: string): string => {
    const wasEscaped = isEscaped;
    isEscaped = !wasEscaped && letter === character;
    return isEscaped ? '\\' : letter === '\\' && !wasEscaped ? '\\\\' : letter;
  };
  return Array.from(pattern, rewrite).join('');
}

export const LIKE_FUNCTIONS: readonly Overload[] = [
  define('like or ~~(text, text)', BOOLEAN, withPattern(compile)),
  define('ilike or ~~*(text, text)', BOOLEAN, withPattern(compileIgnoringCase)),
  define('like_escape(text, text)', TEXT, perRow(likeEscape)),
];
