import { BOOLEAN, checkRange, columnOf, INTEGER, TEXT, TEXT_ARRAY, textArrayOf, valueAt } from '../../core/index.ts';
import { mapRows } from '../columns/map-rows.ts';
import { rowMask } from '../columns/numbers.ts';
import { define, type Kernel, type Overload, perRow } from './overload.ts';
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
const split = (text: string, separator: string): Terms =>
  text === '' ? [] : separator === '' ? [text] : text.split(separator);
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

const build: Kernel = (operands, type, length) => {
  const arrayAt = (_: unknown, row: number): Terms =>
    textArrayOf(operands.map((column) => valueAt(column, row & rowMask(column)) as string | null));
  return columnOf(type, Array.from({ length }, arrayAt));
};

/** A NULL array counts as empty, unless both are. */
const concatenate: Kernel = (operands, type, length) => {
  const arrayAt = (_: unknown, row: number): Terms | null => {
    const [a, b] = operands.map((column) => valueAt(column, row & rowMask(column)) as Terms | null);
    return a && b ? [...a, ...b] : (a ?? b);
  };
  return columnOf(type, Array.from({ length }, arrayAt));
};

/** Nothing is in an empty array, not even NULL. */
const equalsAny: Kernel = ([terms, arrays], type, length) => {
  const answerAt = (_: unknown, row: number): boolean | null => {
    const term = valueAt(terms, row & rowMask(terms)) as string | null;
    const array = valueAt(arrays, row & rowMask(arrays)) as Terms | null;
    return array === null || (term === null && array.length > 0) ? null : array.includes(term as string);
  };
  return columnOf(type, Array.from({ length }, answerAt));
};

export const ARRAY_FUNCTIONS: readonly Overload[] = [
  define('@>(text[], text[])', BOOLEAN, perRow(contains)),
  define('&&(text[], text[])', BOOLEAN, perRow(overlaps)),
  define('|| or array_cat(text[], text[])', TEXT_ARRAY, concatenate),
  define('[](text[], whole)', TEXT, perRow(element)),
  define('cardinality(text[])', INTEGER, perRow(cardinality)),
  define('array_length(text[], whole)', INTEGER, perRow(arrayLength)),
  define('array_to_string(text[], text)', TEXT, perRow(joined)),
  define('string_to_array(text, text)', TEXT_ARRAY, perRow(split)),
  define('= any(text, text[])', null, equalsAny),
  define('array(text...)', null, build),
  define('match_score(text[], text[], exact?...)', null, matchScore),
];
