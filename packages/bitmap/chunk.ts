import { CHUNK_ROWS } from '../core/index.ts';
import { type Address, chunkKernels, heap, maskKernels, scratch, u16At } from '../kernels/index.ts';

export const CHUNK_BYTES = CHUNK_ROWS / 8;

/**
 * Below this many rows, merging sorted arrays is quicker than a pass over verbatim words, so results stay compressed.
 * docs/storage.md has the measurement.
 */
export const SPARSE_ROWS = 192;

/** Up to 65,536 rows of a bit-vector, never changed once made. An empty chunk is left out, or is null. */
export interface Chunk {
  readonly form: 'full' | 'verbatim' | 'array' | 'runs';
  readonly count: number;
  /** Words, ascending rows, or pairs of start and length - 1. A full chunk is one run. */
  readonly data: Uint16Array;
  /** Where `data` lies if it is in kernel memory; otherwise 0. */
  readonly address: Address;
}

export function chunkOf(form: Chunk['form'], count: number, data: Uint16Array): Chunk {
  return count === CHUNK_ROWS ? FULL : { form, count, data, address: 0 };
}

export const FULL: Chunk = { form: 'full', count: CHUNK_ROWS, data: Uint16Array.of(0, CHUNK_ROWS - 1), address: 0 };

export function arrayChunk(rows: Uint16Array): Chunk | null {
  return rows.length === 0 ? null : chunkOf('array', rows.length, rows);
}

/** The chunk's data in kernel memory, copied to scratch if need be. */
export function dataAddress({ address, data }: Chunk): Address {
  if (address !== 0) return address;
  const copy = scratch.allocate(data.byteLength);
  heap.u16.set(data, copy >>> 1);
  return copy;
}

/** Sets the chunk's rows in verbatim words. */
export function addChunk(words: Address, chunk: Chunk): void {
  const mark = scratch.mark();
  const data = dataAddress(chunk);
  if (chunk.form === 'verbatim') maskKernels.maskOr(words, words, data, CHUNK_BYTES);
  else if (chunk.form === 'array') chunkKernels.chunkAddArray(words, data, chunk.count);
  else chunkKernels.chunkAddRuns(words, data, chunk.data.length / 2);
  scratch.release(mark);
}

/** The chunk as verbatim words, in scratch unless they are in kernel memory already. Not to be written to. */
export function wordsOf(chunk: Chunk): Address {
  if (chunk.form === 'verbatim') return dataAddress(chunk);
  const words = scratch.zeroed(CHUNK_BYTES);
  addChunk(words, chunk);
  return words;
}

/** Copies verbatim words out of kernel memory, in the form that is quickest to work on: compressed only near 0 or 1. */
export function chunkOfWords(words: Address): Chunk | null {
  const count = maskKernels.maskCount(words, CHUNK_BYTES);
  if (count === 0) return null;
  if (count < SPARSE_ROWS) return convert(words, count, 'array');
  return convert(words, count, count > CHUNK_ROWS - SPARSE_ROWS ? 'runs' : 'verbatim');
}

/** The chunk in the form that takes the fewest bytes. */
export function smallestForm(chunk: Chunk): Chunk {
  const { count } = chunk;
  const plain = 2 * count <= CHUNK_BYTES ? 'array' : 'verbatim';
  const form = 2 + 4 * runCountOf(chunk) < Math.min(2 * count, CHUNK_BYTES) ? 'runs' : plain;
  if (form === chunk.form || chunk === FULL) return chunk;
  return scratch.scope(() => convert(wordsOf(chunk), count, form));
}

function runCountOf(chunk: Chunk): number {
  const { form, data } = chunk;
  if (form === 'verbatim') return scratch.scope(() => maskKernels.maskRunCount(dataAddress(chunk), CHUNK_BYTES));
  if (form !== 'array') return data.length / 2;
  let runCount = 1;
  for (let i = 1; i < data.length; i++) runCount += Number(data[i] !== data[i - 1] + 1);
  return runCount;
}

function convert(words: Address, count: number, form: 'verbatim' | 'array' | 'runs'): Chunk {
  if (form === 'verbatim') return chunkOf(form, count, u16At(words, CHUNK_BYTES / 2).slice());
  return scratch.scope(() => {
    const length = form === 'array' ? count : 2 * maskKernels.maskRunCount(words, CHUNK_BYTES);
    const out = scratch.allocate(2 * length);
    if (form === 'array') chunkKernels.chunkToArray(out, words);
    else chunkKernels.chunkToRuns(out, words);
    return chunkOf(form, count, u16At(out, length).slice());
  });
}

export function chunkHas({ form, data }: Chunk, row: number): boolean {
  if (form === 'verbatim') return ((data[row >>> 4] >>> (row & 15)) & 1) === 1;
  const stride = form === 'array' ? 1 : 2;
  let [low, high] = [0, data.length / stride];
  while (high - low > 1) {
    const middle = (low + high) >>> 1;
    if (data[middle * stride] <= row) low = middle;
    else high = middle;
  }
  const start = data[low * stride];
  return row >= start && row <= start + (form === 'array' ? 0 : data[low * 2 + 1]);
}

export function lastRowOf({ form, data }: Chunk): number {
  if (form === 'array') return data[data.length - 1];
  if (form !== 'verbatim') return data[data.length - 2] + data[data.length - 1];
  const index = data.findLastIndex((word) => word !== 0);
  return 16 * index + 31 - Math.clz32(data[index]);
}
