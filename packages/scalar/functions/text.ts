/** Positions and lengths count code points, from 1. */
import { createHash } from 'node:crypto';
import { BOOLEAN, formatValue, INTEGER, SqlState, TEXT, unsupported, type Value } from '../../core/index.ts';
import {
  checkTextLength,
  define,
  invalidArgument,
  type Kernel,
  type Overload,
  perRow,
  perRowWithNulls,
} from './overload.ts';

const HAS_PAIRS = /[\ud800-\udbff]/;
const IS_ASCII = /^[ -~\s]*$/;

/** Something that indexes by code point: the text itself, when each is one unit. */
export function codePoints(text: string): string | string[] {
  return HAS_PAIRS.test(text) ? [...text] : text;
}

function cut(text: string, start: number, end?: number): string {
  const part = codePoints(text).slice(start, end);
  return typeof part === 'string' ? part : part.join('');
}

/** Maps one code point to one, so that ß stays ß and no letter depends on its neighbours. */
function changeCase(text: string, change: (text: string) => string): string {
  if (IS_ASCII.test(text)) return change(text);
  return Array.from(text, (letter) => (change(letter).length === letter.length ? change(letter) : letter)).join('');
}

export const lower = (text: string): string => changeCase(text, (part) => part.toLowerCase());
const upper = (text: string): string => changeCase(text, (part) => part.toUpperCase());

function initcap(text: string): string {
  return text.replace(/([\p{L}\p{N}])([\p{L}\p{N}]*)/gu, (_, first, rest) => upper(first) + lower(rest));
}

function substring(text: string, from: bigint, count?: bigint): string {
  if (count !== undefined && count < 0n) {
    throw invalidArgument('negative substring length not allowed', SqlState.substringError);
  }
  const end = count === undefined ? undefined : Math.max(Number(from + count) - 1, 0);
  return cut(text, Math.max(Number(from) - 1, 0), end);
}

function trim(fromLeft: boolean, fromRight: boolean): Kernel {
  return perRow((text: string, characters: string = ' ') => {
    const [letters, unwanted] = [codePoints(text), new Set(characters)];
    let [start, end] = [0, letters.length];
    while (fromLeft && start < end && unwanted.has(letters[start])) start++;
    while (fromRight && start < end && unwanted.has(letters[end - 1])) end--;
    return cut(text, start, end);
  });
}

function pad(onLeft: boolean): Kernel {
  return perRow((text: string, length: bigint, filler: string = ' ') => {
    checkTextLength(Number(length));
    const missing = Number(length) - codePoints(text).length;
    if (missing <= 0 || filler === '') return cut(text, 0, Math.max(Number(length), 0));
    const padding = cut(filler.repeat(Math.ceil(missing / codePoints(filler).length)), 0, missing);
    return onLeft ? padding + text : text + padding;
  });
}

export function joined(parts: readonly string[], separator: string): string {
  checkTextLength(parts.reduce((total, part) => total + part.length + separator.length, -separator.length));
  return parts.join(separator);
}

function repeat(text: string, count: bigint): string {
  checkTextLength(text.length * Number(count));
  return count > 0n && text !== '' ? text.repeat(Number(count)) : '';
}

function position(text: string, sought: string): bigint {
  const at = text.indexOf(sought);
  return at < 0 ? 0n : BigInt(codePoints(text.slice(0, at)).length + 1);
}

function splitPart(text: string, separator: string, field: bigint): string {
  if (field === 0n) throw invalidArgument('field position must not be zero');
  return (separator === '' ? [text] : text.split(separator)).at(Number(field > 0n ? field - 1n : field)) ?? '';
}

function translate(text: string, from: string, to: string): string {
  const targets = codePoints(to);
  const changes = new Map(Array.from(from, (letter, at) => [letter, targets[at] ?? ''] as const).reverse());
  return Array.from(text, (letter) => changes.get(letter) ?? letter).join('');
}

function chr(code: bigint): string {
  if (code > 0n && code <= 0x10ffffn && (code < 0xd800n || code > 0xdfffn)) return String.fromCodePoint(Number(code));
  const state = code < 0n ? SqlState.invalidParameterValue : SqlState.programLimitExceeded;
  throw invalidArgument(`${code} is not the code of a character`, state);
}

type Text = string | null;

/** A kernel from a function of its operands as text, which is given the NULLs too. */
function overTexts(compute: (...texts: Text[]) => Text): Kernel {
  return (operands, type, length) => {
    const textOf = (value: Value, at: number): Text => (value === null ? null : formatValue(operands[at].type, value));
    return perRowWithNulls((...values: Value[]) => compute(...values.map(textOf)))(operands, type, length);
  };
}

function concatWith(separator: Text, ...texts: Text[]): Text {
  return separator === null
    ? null
    : joined(
        texts.filter((text) => text !== null),
        separator,
      );
}

/** Of PostgreSQL's conversions, `%s` with its position and width. The others are for writing SQL. */
function format(template: Text, ...texts: Text[]): Text {
  let next = 0;
  const convert = (part: string, at: number): string => {
    if (at % 2 === 0 || part === '%%') return part.replace('%%', '%');
    const [known, place, toLeft, width] = /^%(?:([1-9]\d*)\$)?(-?)(\d*)s$/.exec(part) ?? [];
    if (!known) throw unsupported(`the conversion ${part} in format()`);
    next = place ? Number(place) : next + 1;
    if (next > texts.length) throw invalidArgument('too few arguments for format()');
    checkTextLength(Number(width));
    const text = texts[next - 1] ?? '';
    const padding = ' '.repeat(Math.max(Number(width) - codePoints(text).length, 0));
    return toLeft ? text + padding : padding + text;
  };
  return template === null ? null : joined(template.split(/(%[\d$-]*.?)/s).map(convert), '');
}

const length = (text: string): bigint => BigInt(codePoints(text).length);
const octetLength = (text: string): bigint => BigInt(Buffer.byteLength(text));
const left = (text: string, count: bigint): string => cut(text, 0, Number(count));
const right = (text: string, count: bigint): string => (count === 0n ? '' : cut(text, -Number(count)));
const replace = (text: string, from: string, to: string): string => (from === '' ? text : joined(text.split(from), to));
const reverse = (text: string): string => [...text].reverse().join('');
const startsWith = (text: string, prefix: string): boolean => text.startsWith(prefix);
const ascii = (text: string): bigint => BigInt(text.codePointAt(0) ?? 0);
const md5 = (text: string): string => createHash('md5').update(text).digest('hex');
const append = (a: string, b: string): string => joined([a, b], '');

export const TEXT_FUNCTIONS: readonly Overload[] = [
  define('length or char_length or character_length(text)', INTEGER, perRow(length)),
  define('octet_length(text)', INTEGER, perRow(octetLength)),
  define('lower(text)', TEXT, perRow(lower)),
  define('upper(text)', TEXT, perRow(upper)),
  define('initcap(text)', TEXT, perRow(initcap)),
  define('substring or substr(text, whole, whole?)', TEXT, perRow(substring)),
  define('left(text, whole)', TEXT, perRow(left)),
  define('right(text, whole)', TEXT, perRow(right)),
  define('btrim or trim(text, text?)', TEXT, trim(true, true)),
  define('ltrim(text, text?)', TEXT, trim(true, false)),
  define('rtrim(text, text?)', TEXT, trim(false, true)),
  define('lpad(text, whole, text?)', TEXT, pad(true)),
  define('rpad(text, whole, text?)', TEXT, pad(false)),
  define('replace(text, text, text)', TEXT, perRow(replace)),
  define('translate(text, text, text)', TEXT, perRow(translate)),
  define('repeat(text, whole)', TEXT, perRow(repeat)),
  define('reverse(text)', TEXT, perRow(reverse)),
  define('strpos or position(text, text)', INTEGER, perRow(position)),
  define('starts_with or ^@(text, text)', BOOLEAN, perRow(startsWith)),
  define('split_part(text, text, whole)', TEXT, perRow(splitPart)),
  define('ascii(text)', INTEGER, perRow(ascii)),
  define('chr(whole)', TEXT, perRow(chr)),
  define('md5(text)', TEXT, perRow(md5)),
  define('||(text, text)', TEXT, perRow(append)),
  define(
    'concat(any...)',
    TEXT,
    overTexts((...texts) => concatWith('', ...texts)),
  ),
  define('concat_ws(text, any...)', TEXT, overTexts(concatWith)),
  define('format(text, any?...)', TEXT, overTexts(format)),
];
