/** Regular expressions run on RE2, whose time is linear in the text, so that no pattern can hold up a node. */
import { createRequire } from 'node:module';
import type { RE2JS } from 're2js';
import { asError, BOOLEAN, SqlState, TEXT, unsupported } from '../../core/index.ts';
import { checkTextLength, define, invalidArgument, type Overload, perRow } from './overload.ts';

const MAX_PATTERN_LENGTH = 10_000;
const CACHED_PATTERNS = 16;
const recent = new Map<string, RE2JS>();

const invalid = (reason: string): Error =>
  invalidArgument(`invalid regular expression: ${reason}`, SqlState.invalidRegularExpression);

function compile(pattern: string, flags: string): RE2JS {
  if (pattern.length > MAX_PATTERN_LENGTH) throw invalid(`it is longer than ${MAX_PATTERN_LENGTH} characters`);
  const unknown = /[^gic]/.exec(flags);
  if (unknown) throw unsupported(`the regular expression flag "${unknown[0]}"`);
  // Loaded on first use: few queries need it, and every command would wait for it.
  const engine: typeof RE2JS = createRequire(import.meta.url)('re2js').RE2JS;
  // PostgreSQL takes the longest match unless the pattern asks for a short one, and writes a word's edge as \y.
  const isLazy = /[*+?}]\?/.test(pattern.replace(/\\./gs, '_'));
  const source = pattern.replace(/\\./gs, (pair) => (pair === '\\y' ? '\\b' : pair === '\\Y' ? '\\B' : pair));
  const ignoresCase = flags.lastIndexOf('i') > flags.lastIndexOf('c');
  try {
    return engine.compile(
      source,
      engine.DOTALL | (isLazy ? 0 : engine.LONGEST_MATCH) | (ignoresCase ? engine.CASE_INSENSITIVE : 0),
    );
  } catch (error) {
    throw invalid(asError(error).message.replace('error parsing regexp: ', ''));
  }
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

const test = (text: string, pattern: string, flags?: string): boolean => regexFor(pattern, flags).test(text);
const testIgnoringCase = (text: string, pattern: string): boolean => test(text, pattern, 'i');

export const REGEX_FUNCTIONS: readonly Overload[] = [
  define('~ or regexp_like(text, text, text?)', BOOLEAN, perRow(test)),
  define('~*(text, text)', BOOLEAN, perRow(testIgnoringCase)),
  define('substring(text, text)', TEXT, perRow(firstMatch)),
  define('regexp_replace(text, text, text, text?)', TEXT, perRow(replace)),
];
