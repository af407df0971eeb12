import {
  type Column,
  compareText,
  compareValues,
  isExact,
  type NumberColumn,
  type TextColumn,
  type Value,
  valueAt,
  valuesOf,
} from '../../core/index.ts';
import { allRows, extent } from '../columns/numbers.ts';

export interface Direction {
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

export interface SortColumn extends Direction {
  readonly column: Column;
}

const DIGIT_BITS = 11;
/** Below this, comparing rows is quicker than counting digits. */
const RADIX_ROWS = 64;

/** Orders two values of a sort key. */
export function compareDirected(a: Value, b: Value, { descending, nullsFirst }: Direction): number {
  const isReversed = a === null || b === null ? nullsFirst : descending;
  return isReversed ? compareValues(b, a) : compareValues(a, b);
}

/** Row numbers in the keys' order, ties in row order. A radix sort, from the last key's lowest digit up. */
export function sortedRows(keys: readonly SortColumn[], rowCount: number, checkpoint?: () => void): Uint32Array {
  let rows = allRows(rowCount);
  if (rowCount < RADIX_ROWS) return rows.sort((a, b) => compareRows(keys, a, b));
  for (const words of packed(digitsOf(keys, checkpoint))) rows = sortByWords(rows, words);
  return rows;
}

/** A number for each row, below `2 ** bits`, that sorts ascending. */
interface Digits {
  readonly words: Uint32Array;
  readonly bits: number;
}

/** Least significant first. */
function* digitsOf(keys: readonly SortColumn[], checkpoint?: () => void): Generator<Digits> {
  for (const { column, descending, nullsFirst } of keys.toReversed()) {
    const { nulls } = column;
    for (const words of orderWords(column)) {
      checkpoint?.();
      if (nulls) for (let row = 0; row < words.length; row++) if (nulls[row]) words[row] = 0;
      yield directed(words, descending);
    }
    if (nulls) yield directed(new Uint32Array(nulls), nullsFirst);
  }
}

function directed(words: Uint32Array, isReversed: boolean): Digits {
  let used = 0;
  for (let row = 0; row < words.length; row++) used |= words[row];
  if (isReversed) for (let row = 0; row < words.length; row++) words[row] ^= used;
  return { words, bits: 32 - Math.clz32(used) };
}

/** Narrow keys share a word, which then takes one pass over the rows in place of several. */
function* packed(digits: Iterable<Digits>): Generator<Uint32Array> {
  let low: Uint32Array | undefined;
  let lowBits = 0;
  for (const { words, bits } of digits) {
    if (bits === 0) continue;
    if (low && lowBits + bits <= 32) {
      shiftInto(low, words, lowBits);
      lowBits += bits;
    } else {
      if (low) yield low;
      [low, lowBits] = [words, bits];
    }
  }
  if (low) yield low;
}

function shiftInto(low: Uint32Array, high: Uint32Array, shift: number): void {
  for (let row = 0; row < low.length; row++) low[row] |= high[row] << shift;
}

function compareRows(keys: readonly SortColumn[], a: number, b: number): number {
  for (const key of keys) {
    const order = compareDirected(valueAt(key.column, a), valueAt(key.column, b), key);
    if (order !== 0) return order;
  }
  return a - b;
}

/** Unsigned words that order the rows as their values do, least significant first. */
function orderWords(column: Column): Uint32Array[] {
  if (column.form === 'numbers') return numberWords(column);
  if (column.form === 'text') return [textRanks(column)];
  if (column.form === 'bigints') return bigintWords(column.values);
  return [ranks(valuesOf(column), compareValues)];
}

function numberWords(column: NumberColumn): Uint32Array[] {
  const { values, length } = column;
  const low = new Uint32Array(length);
  const [least, greatest] = extent(column);
  if (isExact(column.type) && greatest - least < 2 ** 32) {
    for (let row = 0; row < length; row++) low[row] = values[row] - least;
    return [low];
  }
  const high = new Uint32Array(length);
  const float = new Float64Array(1);
  const halves = new Int32Array(float.buffer);
  for (let row = 0; row < length; row++) {
    float[0] = values[row] + 0;
    const negative = halves[1] >> 31;
    const isLast = Number.isNaN(values[row]);
    low[row] = isLast ? 0 : halves[0] ^ negative;
    high[row] = isLast ? -1 : halves[1] ^ (negative | 0x80000000);
  }
  return [low, high];
}

function bigintWords(values: readonly bigint[]): Uint32Array[] {
  const least = values.reduce((a, b) => (a < b ? a : b));
  const span = values.reduce((a, b) => (a > b ? a : b)) - least;
  const words: Uint32Array[] = [];
  const limbs = new BigUint64Array(values.length);
  const halves = new Uint32Array(limbs.buffer);
  for (let shift = 0n; span >> shift > 0n; shift += 64n) {
    for (let row = 0; row < values.length; row++) limbs[row] = (values[row] - least) >> shift;
    for (const half of [0, 1]) words.push(new Uint32Array(values.length).map((_, row) => halves[2 * row + half]));
  }
  return words;
}

function textRanks({ codes, dictionary, nulls, length }: TextColumn): Uint32Array {
  const placeOfCode = new Int32Array(dictionary.length).fill(-1);
  const used: string[] = [];
  const places = new Uint32Array(length);
  for (let row = 0; row < length; row++) {
    if (nulls?.[row]) continue;
    if (placeOfCode[codes[row]] < 0) placeOfCode[codes[row]] = used.push(dictionary[codes[row]]) - 1;
    places[row] = placeOfCode[codes[row]];
  }
  const rankOfPlace = ranks(used, compareText);
  for (let row = 0; row < length; row++) places[row] = rankOfPlace[places[row]];
  return places;
}

/** Equal values share a rank. */
function ranks<T>(values: readonly T[], compare: (a: T, b: T) => number): Uint32Array {
  // A plain array's sort finds the runs that are already in order, as each segment's dictionary is.
  const order = values.map((_, index) => index).sort((a, b) => compare(values[a], values[b]));
  const result = new Uint32Array(values.length);
  for (let i = 1; i < order.length; i++) {
    result[order[i]] = result[order[i - 1]] + (compare(values[order[i - 1]], values[order[i]]) === 0 ? 0 : 1);
  }
  return result;
}

/** Stable. Overwrites both arrays. */
function sortByWords(order: Uint32Array, wordOfRow: Uint32Array): Uint32Array {
  const { length } = order;
  let [rows, words]: Uint32Array[] = [order, new Uint32Array(length)];
  let varying = 0;
  let isSorted = true;
  for (let i = 0; i < length; i++) {
    words[i] = wordOfRow[order[i]];
    varying |= words[i] ^ words[0];
    if (i > 0 && words[i] < words[i - 1]) isSorted = false;
  }
  if (isSorted) return order;
  let [spareRows, spareWords]: Uint32Array[] = [new Uint32Array(length), wordOfRow];
  for (let shift = 0; shift < 32; shift += DIGIT_BITS) {
    if (((varying >>> shift) & (2 ** DIGIT_BITS - 1)) === 0) continue;
    distribute(rows, words, shift, spareRows, spareWords);
    [rows, words, spareRows, spareWords] = [spareRows, spareWords, rows, words];
  }
  return rows;
}

function distribute(
  rows: Uint32Array,
  words: Uint32Array,
  shift: number,
  toRows: Uint32Array,
  toWords: Uint32Array,
): void {
  const mask = (1 << DIGIT_BITS) - 1;
  const starts = new Int32Array(mask + 2);
  for (let i = 0; i < words.length; i++) starts[((words[i] >>> shift) & mask) + 1]++;
  for (let digit = 0; digit < mask; digit++) starts[digit + 1] += starts[digit];
  for (let i = 0; i < words.length; i++) {
    const at = starts[(words[i] >>> shift) & mask]++;
    toRows[at] = rows[i];
    toWords[at] = words[i];
  }
}
