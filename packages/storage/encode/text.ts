import { type BoxedColumn, bitLength, bufferOf, SlicebaseError, SqlState, type TextColumn } from '../../core/index.ts';
import { type Address, encodingKernels, heap, scratch, u8At, u32At } from '../../kernels/index.ts';
import { MOST_ELEMENTS } from '../pack/descriptor.ts';
import { verbatimBytes } from '../pack/slice-codec.ts';
import { type Encoded, NO_SECTION, Slicer } from './slicer.ts';

/** A longer string is not copied into the catalog as a bound. */
const SUMMARY_BYTES = 128;

/** Copies strings to scratch as UTF-8. Returns the address of each, and of their end. */
function placeStrings(strings: readonly string[]): Uint32Array {
  const joined = strings.join('');
  const isAscii = Buffer.byteLength(joined) === joined.length;
  const roomBytes = joined.length * (isAscii ? 1 : 3);
  const start = scratch.allocate(roomBytes);
  const text = bufferOf(u8At(start, roomBytes));
  if (isAscii) text.write(joined, 'latin1');
  const bounds = u32At(scratch.allocate(4 * (strings.length + 1)), strings.length + 1);
  let end = 0;
  for (let i = 0; i < strings.length; i++) {
    bounds[i] = start + end;
    end += isAscii ? strings[i].length : text.write(strings[i], end);
  }
  bounds[strings.length] = start + end;
  return bounds;
}

interface SortedDictionary {
  readonly size: number;
  /** A u32 for where each string ends, then their UTF-8. */
  readonly section: Uint8Array;
  /** The code of each string given. */
  readonly ranks: Uint32Array;
  bound(code: number): string | null;
}

function sortDictionary(strings: readonly string[]): SortedDictionary {
  const count = strings.length;
  const bounds = placeStrings(strings);
  const [order, ends, ranks] = [0, 1, 2].map((): Address => scratch.allocate(4 * count));
  const text = scratch.allocate(bounds[count] - bounds[0] + 16);
  encodingKernels.sortStrings(order, count, bounds.byteOffset, scratch.allocate(7 * count + 16));
  const size = encodingKernels.copyDistinct(text, ends, ranks, order, count, bounds.byteOffset);
  const endOf = (code: number): number => (code < 0 ? 0 : heap.u32[(ends >>> 2) + code]);
  return {
    size,
    section: Buffer.concat([u8At(ends, 4 * size), u8At(text, endOf(size - 1))]),
    ranks: u32At(ranks, count),
    bound(code) {
      const length = endOf(code) - endOf(code - 1);
      return length > SUMMARY_BYTES ? null : bufferOf(u8At(text + endOf(code - 1), length)).toString();
    },
  };
}

export function encodeText(slicer: Slicer, { codes, dictionary, nulls, length }: TextColumn): Encoded {
  const words = u32At(slicer.words, length);
  const places = new Int32Array(dictionary.length).fill(-1);
  const used: string[] = [];
  for (let row = 0; row < length; row++) {
    const code = codes[row];
    if (nulls?.[row]) words[row] = 0;
    else {
      if (places[code] < 0) places[code] = used.push(dictionary[code]) - 1;
      words[row] = places[code];
    }
  }
  const { size, section, ranks, bound } = sortDictionary(used);
  encodingKernels.pickWords(slicer.words, ranks.byteOffset, 0, slicer.words, length);
  const sections = [section, NO_SECTION, ...slicer.slices(bitLength(size - 1))];
  const [min, max] = size === 0 ? [null, null] : [bound(0), bound(size - 1)];
  return { blocks: [{ layout: { encoding: 'dictionary', size }, sections }], min, max };
}

export function encodeTerms(slicer: Slicer, { values, nulls }: BoxedColumn): Encoded {
  const arrays = values.map((value, row) => (nulls?.[row] ? [] : (value as readonly string[])));
  const lengths = u32At(slicer.words, arrays.length);
  lengths.set(arrays.map((array) => array.length));
  const elementCount = lengths.reduce((total, length) => total + length, 0);
  if (elementCount > MOST_ELEMENTS) {
    throw new SlicebaseError(
      SqlState.programLimitExceeded,
      `a segment's arrays hold more than ${MOST_ELEMENTS} elements. Use a smaller segment_rows`,
    );
  }
  const elements = new Slicer(elementCount, null);
  const codes = u32At(elements.words, elementCount);
  const known = new Map<string, number>();
  let at = 0;
  for (const array of arrays) {
    for (const term of array) {
      codes[at] = known.get(term) ?? known.size;
      if (codes[at++] === known.size) known.set(term, known.size);
    }
  }
  const { size, section, ranks } = sortDictionary([...known.keys()]);
  encodingKernels.pickWords(elements.words, ranks.byteOffset, 0, elements.words, elementCount);
  const maxLength = lengths.reduce((a, b) => Math.max(a, b));
  const slices = [...slicer.slices(bitLength(maxLength)), ...elements.slices(bitLength(size - 1))];
  const layout = { encoding: 'terms', size, maxLength, elementCount } as const;
  return {
    blocks: [{ layout, sections: [section, postingsOf(lengths, codes, size), ...slices] }],
    min: null,
    max: null,
  };
}

/** Calls `visit` once for each distinct term of each row, in row order. */
function eachPosting(
  lengths: Uint32Array,
  codes: Uint32Array,
  size: number,
  visit: (code: number, row: number) => void,
): void {
  const lastRows = new Int32Array(size).fill(-1);
  for (let row = 0, at = 0; row < lengths.length; row++) {
    for (const end = at + lengths[row]; at < end; at++) {
      if (lastRows[codes[at]] !== row) visit(codes[at], row);
      lastRows[codes[at]] = row;
    }
  }
}

/** In u32s: where each term's rows end, then each term's rows as a list or, if that is no smaller, as verbatim words. */
function postingsOf(lengths: Uint32Array, codes: Uint32Array, size: number): Uint8Array {
  const verbatimWords = Math.ceil(verbatimBytes(lengths.length) / 4);
  const counts = new Uint32Array(size);
  eachPosting(lengths, codes, size, (code) => counts[code]++);
  const postings = new Uint32Array(counts.reduce((total, count) => total + Math.min(count, verbatimWords), size));
  const next = new Uint32Array(size);
  for (let code = 0, end = 0; code < size; code++) {
    next[code] = size + end;
    end += Math.min(counts[code], verbatimWords);
    postings[code] = end;
  }
  eachPosting(lengths, codes, size, (code, row) => {
    if (counts[code] < verbatimWords) postings[next[code]++] = row;
    else postings[next[code] + (row >>> 5)] |= 1 << (row & 31);
  });
  return bufferOf(postings);
}
