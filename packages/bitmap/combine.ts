/** Set operations on chunks. Sparse operands are merged as they are; the rest meet as verbatim words in the kernels. */
import { CHUNK_ROWS } from '../core/index.ts';
import { type Address, chunkKernels, maskKernels, scratch, u16At } from '../kernels/index.ts';
import {
  addChunk,
  arrayChunk,
  CHUNK_BYTES,
  type Chunk,
  chunkOf,
  chunkOfWords,
  dataAddress,
  FULL,
  SPARSE_ROWS,
  wordsOf,
} from './chunk.ts';

export interface Operator {
  /** Whether the result has the rows that are in the left operand alone, in the right alone, and in both. */
  readonly left: boolean;
  readonly right: boolean;
  readonly both: boolean;
  readonly kernel: (out: Address, a: Address, b: Address, sizeBytes: number) => void;
}

export const AND: Operator = { left: false, right: false, both: true, kernel: maskKernels.maskAnd };
export const OR: Operator = { left: true, right: true, both: true, kernel: maskKernels.maskOr };
export const XOR: Operator = { left: true, right: true, both: false, kernel: maskKernels.maskXor };
export const AND_NOT: Operator = { left: true, right: false, both: false, kernel: maskKernels.maskAndNot };

/** The result's size if the operands are independent. */
function estimatedRows({ left, right, both }: Operator, a: Chunk, b: Chunk): number {
  const shared = (a.count * b.count) / CHUNK_ROWS;
  return (left ? a.count - shared : 0) + (right ? b.count - shared : 0) + (both ? shared : 0);
}

const isRuns = ({ form }: Chunk): boolean => form === 'runs' || form === 'full';

export function combine(operator: Operator, a: Chunk, b: Chunk): Chunk | null {
  if (a === FULL || b === FULL) {
    if (operator === OR) return FULL;
    if (operator === AND) return a === FULL ? b : a;
  }
  if (isRuns(a) && isRuns(b) && a.data.length + b.data.length < SPARSE_ROWS) return mergeRuns(operator, a.data, b.data);
  return scratch.scope(() => {
    if (a.form === 'array' && !operator.right) return filterArray(a, b, operator.both);
    if (b.form === 'array' && operator === AND) return filterArray(b, a, true);
    if (a.form === 'array' && b.form === 'array' && estimatedRows(operator, a, b) < SPARSE_ROWS) {
      return mergeArrays(operator, a.data, b.data);
    }
    const words = scratch.allocate(CHUNK_BYTES);
    operator.kernel(words, wordsOf(a), wordsOf(b), CHUNK_BYTES);
    return chunkOfWords(words);
  });
}

/** A many-way OR: sparse operands merge smallest first, and dense ones go into one accumulator. */
export function uniteChunks(chunks: readonly Chunk[]): Chunk | null {
  if (chunks.length === 1) return chunks[0];
  if (chunks.includes(FULL)) return FULL;
  const rowCount = chunks.reduce((total, chunk) => total + chunk.count, 0);
  if (rowCount * (chunks.length - 1) < SPARSE_ROWS) {
    return chunks.toSorted((a, b) => a.count - b.count).reduce((all, chunk) => combine(OR, all, chunk) ?? all);
  }
  return scratch.scope(() => {
    const words = scratch.zeroed(CHUNK_BYTES);
    for (const chunk of chunks) addChunk(words, chunk);
    return chunkOfWords(words);
  });
}

function filterArray(array: Chunk, other: Chunk, wanted: boolean): Chunk | null {
  const out = scratch.allocate(2 * array.count);
  const count = chunkKernels.chunkFilterArray(out, dataAddress(array), array.count, wordsOf(other), wanted ? 1 : 0);
  return arrayChunk(u16At(out, count).slice());
}

const merged = new Uint16Array(2 * SPARSE_ROWS);

function mergeArrays({ left, right, both }: Operator, a: Uint16Array, b: Uint16Array): Chunk | null {
  let length = 0;
  for (let i = 0, j = 0; i < a.length || j < b.length; ) {
    const x = i < a.length ? a[i] : CHUNK_ROWS;
    const y = j < b.length ? b[j] : CHUNK_ROWS;
    if (x < y ? left : x > y ? right : both) merged[length++] = Math.min(x, y);
    if (x <= y) i++;
    if (y <= x) j++;
  }
  return arrayChunk(merged.slice(0, length));
}

/** The row at which an operand next changes: even edges open a run, and odd ones close it. */
function edgeAt(runs: Uint16Array, edge: number): number {
  if (edge === runs.length) return CHUNK_ROWS + 1;
  return edge % 2 === 0 ? runs[edge] : runs[edge - 1] + runs[edge] + 1;
}

function mergeRuns({ left, right, both }: Operator, a: Uint16Array, b: Uint16Array): Chunk | null {
  let [length, count, start] = [0, 0, -1];
  for (let i = 0, j = 0; i < a.length || j < b.length; ) {
    const row = Math.min(edgeAt(a, i), edgeAt(b, j));
    while (edgeAt(a, i) === row) i++;
    while (edgeAt(b, j) === row) j++;
    const inside = i % 2 === 1 ? (j % 2 === 1 ? both : left) : j % 2 === 1 && right;
    if (inside && start < 0) start = row;
    if (inside || start < 0) continue;
    merged[length++] = start;
    merged[length++] = row - start - 1;
    count += row - start;
    start = -1;
  }
  return count === 0 ? null : chunkOf('runs', count, merged.slice(0, length));
}
