import { BOOLEAN, checkRange, INTEGER, TEXT, TEXT_ARRAY, textArrayOf, valueAt } from '../../core/index.ts';
import { mapRows } from '../columns/map-rows.ts';
import { define, type Kernel, type Overload, perRow, perRowWithNulls } from './overload.ts';
import { joined } from './text.ts';

type Terms = readonly string[];

/** Short lists are searched; a long one is hashed, so that no pair of arrays takes quadratic time. */
function memberOf(terms: Terms): (term: string) => boolean {
  if (terms.length <= 16) return (term) => terms.includes(term);
  const set = new Set(terms);
  return (term) => set.has(term);
}

const contains = (a: Terms, b: Terms): boolean => b.every(memberOf(a));
const overlaps = (a: Terms, b: Terms): boolean => b.some(memberOf(a));
const cardinality = (terms: Terms): bigint => BigInt(terms.length);
const arrayLength = (terms: Terms, axis: bigint): bigint | null =>
  axis === 1n && terms.length > 0 ? BigInt(terms.length) : null;

/** With a NULL separator, each character is an element. */
function split(text: string | null, separator: string | null): Terms | null {
  if (!text) return text === null ? null : [];
  return separator === null ? [...text] : separator === '' ? [text] : text.split(separator);
}

const element = (terms: Terms, position: bigint): string | null => terms[Number(position) - 1] ?? null;

/** The operands are the tags, the distinct terms, and then a constant weight for each term. */
const matchScore: Kernel = ([tags, terms, ...weights], type, length) => {
  const weightOf = new Map((valueAt(terms, 0) as Terms).map((term, at) => [term, valueAt(weights[at], 0) as bigint]));
  return mapRows([tags], type, length, ([held]) => {
    let score = 0n;
    for (const term of new Set(held as Terms)) score += weightOf.get(term) ?? 0n;
    return checkRange(type, score);
  });
};

const build = (...elements: (string | null)[]): Terms => textArrayOf(elements);

/** A NULL array counts as empty, unless both are. */
const concatenate = (a: Terms | null, b: Terms | null): Terms | null => (a && b ? [...a, ...b] : (a ?? b));
const append = (terms: Terms | null, term: string | null): Terms => textArrayOf([...(terms ?? []), term]);
const remove = (terms: Terms | null, term: string | null): Terms | null =>
  terms?.filter((each) => each !== term) ?? null;
const position = (terms: Terms, term: string): bigint | null => BigInt(terms.indexOf(term) + 1) || null;

/** Nothing is in an empty array, not even NULL. */
function equalsAny(term: string | null, array: Terms | null): boolean | null {
  return array === null || (term === null && array.length > 0) ? null : array.includes(term as string);
}

export const ARRAY_FUNCTIONS: readonly Overload[] = [
  define('@>(text[], text[])', BOOLEAN, perRow(contains)),
  define('&&(text[], text[])', BOOLEAN, perRow(overlaps)),
  define('|| or array_cat(text[], text[])', TEXT_ARRAY, perRowWithNulls(concatenate)),
  define('array_append(text[], text)', TEXT_ARRAY, perRowWithNulls(append)),
  define('array_remove(text[], text)', TEXT_ARRAY, perRowWithNulls(remove)),
  define('array_position(text[], text)', INTEGER, perRow(position)),
  define('[](text[], whole)', TEXT, perRow(element)),
  define('cardinality(text[])', INTEGER, perRow(cardinality)),
  define('array_length(text[], whole)', INTEGER, perRow(arrayLength)),
  define('array_to_string(text[], text)', TEXT, perRow(joined)),
  define('string_to_array(text, text)', TEXT_ARRAY, perRowWithNulls(split)),
  define('= any(text, text[])', null, perRowWithNulls(equalsAny)),
  define('array(text...)', null, perRowWithNulls(build)),
  define('match_score(text[], text[], exact?...)', null, matchScore),
];
