/** Regular expressions run on RE2, where a match takes at worst the text's length times the pattern's size. */
import { createRequire } from 'node:module';
import type { RE2JS } from 're2js';
import {
  asError,
  BOOLEAN,
  type Expr,
  INTEGER,
  LIMITS,
  SqlState,
  TEXT,
  TEXT_ARRAY,
  textArrayOf,
  unsupported,
  type Value,
  valueAt,
} from '../../core/index.ts';
import { checkTextLength, define, invalidArgument, type Kernel, type Overload, perRow } from './overload.ts';
import { withinPatternTime } from './pattern-time.ts';

/** One short text and pattern, with no counted repeat, cannot take long. */
const SLIGHT = /^[^{]{0,100}$/;
const CACHED_PATTERNS = 16;
const recent = new Map<string, RE2JS>();

const invalid = (reason: string): Error =>
  invalidArgument(`invalid regular expression: ${reason}`, SqlState.invalidRegularExpression);

const LETTERS = String.raw`\p{L}\p{M}\p{Nl}`;
const WORD = String.raw`${LETTERS}\p{Nd}_`;
const SPACE = String.raw`\t-\r\x{85}\p{Z}`;
/** The connecting marks other than `_`. */
const TIES = String.raw`\x{203f}\x{2040}\x{2054}\x{fe33}\x{fe34}\x{fe4d}-\x{fe4f}\x{ff3f}`;

/** What goes inside brackets for each class that RE2 would keep to ASCII. */
const CLASSES: ReadonlyMap<string, string> = new Map([
  ['\\w', WORD],
  ['\\W', String.raw`\p{Z}\p{C}\p{S}\p{No}\p{Pd}\p{Ps}\p{Pe}\p{Pi}\p{Pf}\p{Po}${TIES}`],
  ['\\s', SPACE],
  ['\\S', String.raw`\x00-\x08\x0e-\x1f\x7f-\x84\x86-\x9f\p{L}\p{M}\p{N}\p{P}\p{S}\p{Cf}\p{Co}`],
  ['[:word:]', WORD],
  ['[:space:]', SPACE],
  ['[:alpha:]', LETTERS],
  ['[:alnum:]', String.raw`${LETTERS}\p{Nd}`],
  ['[:upper:]', String.raw`\p{Lu}`],
  ['[:lower:]', String.raw`\p{Ll}`],
]);

/** Outside brackets. PostgreSQL writes a word's edge as \y. */
const ESCAPES: ReadonlyMap<string, string> = new Map([
  ['\\w', `[${WORD}]`],
  ['\\W', `[^${WORD}]`],
  ['\\s', `[${SPACE}]`],
  ['\\S', `[^${SPACE}]`],
  ['\\y', '\\b'],
  ['\\Y', '\\B'],
]);

function inRe2Syntax(pattern: string): string {
  const bracketed = (part: string): string => part.replace(/\\.|\[:\w+:\]/gs, (name) => CLASSES.get(name) ?? name);
  return pattern.replace(/\\.|\[\^?\]?(?:\\.|\[:\w+:\]|[^\]])*\]?/gs, (part) =>
    part[0] === '[' ? `[${bracketed(part.slice(1))}` : (ESCAPES.get(part) ?? part),
  );
}

let loaded: typeof RE2JS | undefined;

/** Loaded on first use: few queries need it, and every command would wait for it. */
function engine(): typeof RE2JS {
  loaded ??= createRequire(import.meta.url)('re2js').RE2JS as typeof RE2JS;
  return loaded;
}

function checkSize(size: number, limit: number, unit: string): void {
  if (size > limit) throw invalid(`it is larger than the limit of ${limit} ${unit}`);
}

function compile(pattern: string, flags: string): RE2JS {
  checkSize(pattern.length, LIMITS.patternLength, 'characters');
  // Each is a table of up to thousands of ranges.
  checkSize(pattern.match(/\\[wWSpP]|\[:/g)?.length ?? 0, LIMITS.patternClasses, 'classes such as \\w');
  const unknown = /[^gic]/.exec(flags);
  if (unknown) throw unsupported(`the regular expression flag "${unknown[0]}"`);
  const { DOTALL, LONGEST_MATCH, CASE_INSENSITIVE } = engine();
  // PostgreSQL takes the longest match unless the pattern asks for a short one.
  const isLazy = /[*+?}]\?/.test(pattern.replace(/\\./gs, '_'));
  const ignoresCase = flags.lastIndexOf('i') > flags.lastIndexOf('c');
  let regex: RE2JS;
  try {
    const mode = DOTALL | (isLazy ? 0 : LONGEST_MATCH) | (ignoresCase ? CASE_INSENSITIVE : 0);
    regex = engine().compile(inRe2Syntax(pattern), mode);
  } catch (error) {
    throw invalid(asError(error).message.replace('error parsing regexp: ', ''));
  }
  checkSize(regex.programSize(), LIMITS.patternSteps, 'steps, with its repeats written out');
  return regex;
}

function regexFor(pattern: string, flags = ''): RE2JS {
  const key = `${flags.length}:${flags}${pattern}`;
  const regex = recent.get(key) ?? compile(pattern, flags);
  recent.set(key, regex);
  if (recent.size > CACHED_PATTERNS) recent.delete(recent.keys().next().value as string);
  return regex;
}

/** The first parenthesised part of the first match, or else all of it. */
function firstMatch(text: string, pattern: string): string | null {
  const matcher = regexFor(pattern).matcher(text);
  return matcher.find() ? matcher.group(Math.min(matcher.groupCount(), 1)) : null;
}

function replace(text: string, pattern: string, replacement: string, flags: string = ''): string {
  const matcher = regexFor(pattern, flags).matcher(text);
  let result = '';
  let end = 0;
  const expand = (name: string): string => {
    const group = name === '&' ? 0 : Number(name);
    return name === '\\' ? name : group <= matcher.groupCount() ? (matcher.group(group) ?? '') : '';
  };
  while (matcher.find()) {
    result += text.slice(end, matcher.start());
    // Piece by piece, so that a long expansion is refused before it is built.
    for (const [index, piece] of replacement.split(/\\([1-9&\\])/).entries()) {
      result += index % 2 === 0 ? piece : expand(piece);
      checkTextLength(result.length);
    }
    end = matcher.end();
    if (!flags.includes('g')) break;
  }
  return result + text.slice(end);
}

/** The parenthesised parts of the first match, or else all of it. */
function groupsOf(text: string, pattern: string, flags?: string): readonly string[] | null {
  if (flags?.includes('g')) throw invalidArgument('regexp_match() does not support the "global" option');
  const matcher = regexFor(pattern, flags).matcher(text);
  if (!matcher.find()) return null;
  const count = matcher.groupCount();
  return textArrayOf(Array.from({ length: count || 1 }, (_, index) => matcher.group(count && index + 1)));
}

function wholeMatch(text: string, pattern: string): string | null {
  const matcher = regexFor(pattern).matcher(text);
  return matcher.find() ? matcher.group(0) : null;
}

function countMatches(text: string, pattern: string): bigint {
  const matcher = regexFor(pattern).matcher(text);
  let count = 0n;
  while (matcher.find()) count++;
  return count;
}

/** An empty match splits nothing at either end of the text, or straight after another match. */
function split(text: string, pattern: string, flags?: string): string[] {
  const matcher = regexFor(pattern, flags).matcher(text);
  const parts: string[] = [];
  let end = 0;
  while (matcher.find()) {
    if (matcher.start() === text.length || matcher.end() === end) continue;
    parts.push(text.slice(end, matcher.start()));
    end = matcher.end();
  }
  return [...parts, text.slice(end)];
}

const test = (text: string, pattern: string, flags?: string): boolean => regexFor(pattern, flags).test(text);
const testIgnoringCase = (text: string, pattern: string): boolean => test(text, pattern, 'i');

function matching<Values extends readonly (Value | undefined)[]>(compute: (...values: Values) => Value): Kernel {
  const kernel = perRow(compute);
  return (operands, type, length) => {
    // Neither a module nor a matcher is fit for use once it has been stopped halfway.
    engine();
    const isSlight = length === 1 && operands.every((column) => SLIGHT.test(`${valueAt(column, 0)}`));
    try {
      return withinPatternTime(() => kernel(operands, type, length), isSlight);
    } catch (error) {
      recent.clear();
      throw error;
    }
  };
}

export const REGEX_FUNCTIONS: readonly Overload[] = [
  define('~ or regexp_like(text, text, text?)', BOOLEAN, matching(test)),
  define('~*(text, text)', BOOLEAN, matching(testIgnoringCase)),
  define('substring(text, text)', TEXT, matching(firstMatch)),
  define('regexp_replace(text, text, text, text?)', TEXT, matching(replace)),
  define('regexp_match(text, text, text?)', TEXT_ARRAY, matching(groupsOf)),
  define('regexp_substr(text, text)', TEXT, matching(wholeMatch)),
  define('regexp_count(text, text)', INTEGER, matching(countMatches)),
  define('regexp_split_to_array(text, text, text?)', TEXT_ARRAY, matching(split)),
];

/** Whether the node runs a regular expression, which is far slower than any other function. */
export function isRegexCall(expr: Expr): boolean {
  if (expr.kind !== 'call' || expr.operands[1]?.type.kind !== 'text') return false;
  return REGEX_FUNCTIONS.some(({ names }) => names.includes(expr.name));
}
