import { CHUNK_ROWS } from '../core/index.ts';
import { type Address, heap, maskKernels, rowsOfMask, scratch, u16At } from '../kernels/index.ts';
import {
  addChunk,
  CHUNK_BYTES,
  type Chunk,
  chunkHas,
  chunkOf,
  chunkOfWords,
  FULL,
  lastRowOf,
  wordsOf,
} from './chunk.ts';
import { AND, AND_NOT, combine, type Operator, OR, uniteChunks, XOR } from './combine.ts';
import { readRoaring, writeRoaring } from './roaring.ts';

/** A set of rows below 2^32, never changed once made. */
export class Bitmap {
  static readonly EMPTY = new Bitmap([], []);

  private constructor(
    private readonly keys: readonly number[],
    private readonly chunks: readonly Chunk[],
  ) {}

  private static build(fill: (add: (key: number, chunk: Chunk | null) => void) => void): Bitmap {
    const keys: number[] = [];
    const chunks: Chunk[] = [];
    fill((key, chunk) => {
      if (chunk === null) return;
      keys.push(key);
      chunks.push(chunk);
    });
    return new Bitmap(keys, chunks);
  }

  /** The rows may come in any order, and may repeat. */
  static fromRows(given: ArrayLike<number>): Bitmap {
    const rows = ascending(given);
    return Bitmap.build((add) => {
      for (let start = 0, end = 0; start < rows.length; start = end) {
        const key = rows[start] >>> 16;
        while (end < rows.length && rows[end] >>> 16 === key) end++;
        const array = chunkOf('array', end - start, new Uint16Array(rows.subarray(start, end)));
        add(key, array.data.byteLength > CHUNK_BYTES ? scratch.scope(() => chunkOfWords(wordsOf(array))) : array);
      }
    });
  }

  /** Copies a verbatim mask out of kernel memory. */
  static fromMask(mask: Address, sizeBytes: number): Bitmap {
    return Bitmap.build((add) => {
      for (let at = 0; at < sizeBytes; at += CHUNK_BYTES) {
        scratch.scope(() => {
          const isWhole = at + CHUNK_BYTES <= sizeBytes;
          const words = isWhole ? mask + at : scratch.zeroed(CHUNK_BYTES);
          if (!isWhole) heap.u8.copyWithin(words, mask + at, mask + sizeBytes);
          add(at / CHUNK_BYTES, chunkOfWords(words));
        });
      }
    });
  }

  /** Fails with 22P03 unless the bytes are one well-formed portable Roaring bitmap. Keeps no hold on them. */
  static fromRoaring(bytes: Uint8Array): Bitmap {
    const { keys, chunks } = readRoaring(bytes);
    return new Bitmap(keys, chunks);
  }

  static union(bitmaps: readonly Bitmap[]): Bitmap {
    if (bitmaps.length === 1) return bitmaps[0];
    const groups = new Map<number, Chunk[]>();
    for (const { keys, chunks } of bitmaps) {
      for (let i = 0; i < keys.length; i++) {
        const group = groups.get(keys[i]);
        if (group) group.push(chunks[i]);
        else groups.set(keys[i], [chunks[i]]);
      }
    }
    return Bitmap.build((add) => {
      for (const [key, group] of [...groups].sort((a, b) => a[0] - b[0])) add(key, uniteChunks(group));
    });
  }

  count(): number {
    return this.chunks.reduce((total, chunk) => total + chunk.count, 0);
  }

  isEmpty(): boolean {
    return this.chunks.length === 0;
  }

  /** One past the last row, or 0. */
  endRow(): number {
    const last = this.keys.length - 1;
    return last < 0 ? 0 : this.keys[last] * CHUNK_ROWS + lastRowOf(this.chunks[last]) + 1;
  }

  has(row: number): boolean {
    const key = Math.floor(row / CHUNK_ROWS);
    let [low, high] = [0, this.keys.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.keys[middle] < key) low = middle + 1;
      else high = middle;
    }
    return this.keys[low] === key && chunkHas(this.chunks[low], row % CHUNK_ROWS);
  }

  and(other: Bitmap): Bitmap {
    return this.apply(AND, other);
  }

  or(other: Bitmap): Bitmap {
    return this.apply(OR, other);
  }

  xor(other: Bitmap): Bitmap {
    return this.apply(XOR, other);
  }

  andNot(other: Bitmap): Bitmap {
    return this.apply(AND_NOT, other);
  }

  private apply(operator: Operator, other: Bitmap): Bitmap {
    return Bitmap.build((add) => {
      for (let i = 0, j = 0; i < this.keys.length || j < other.keys.length; ) {
        const x = i < this.keys.length ? this.keys[i] : CHUNK_ROWS;
        const y = j < other.keys.length ? other.keys[j] : CHUNK_ROWS;
        if (x === y) add(x, combine(operator, this.chunks[i], other.chunks[j]));
        else if (x < y && operator.left) add(x, this.chunks[i]);
        else if (y < x && operator.right) add(y, other.chunks[j]);
        if (x <= y) i++;
        if (y <= x) j++;
      }
    });
  }

  /** The rows in order, a chunk at a time. */
  *rowsByChunk(): Generator<Uint32Array> {
    for (const [i, chunk] of this.chunks.entries()) {
      const firstRow = this.keys[i] * CHUNK_ROWS;
      if (chunk.form === 'array') yield new Uint32Array(chunk.data).map((row) => firstRow + row);
      else yield scratch.scope(() => rowsOfMask(wordsOf(chunk), CHUNK_BYTES, firstRow));
    }
  }

  toRows(): Uint32Array {
    const all = new Uint32Array(this.count());
    let length = 0;
    for (const rows of this.rowsByChunk()) {
      all.set(rows, length);
      length += rows.length;
    }
    return all;
  }

  /** Sets the rows in a verbatim mask in kernel memory. Rows past its end are left out. */
  addToMask(mask: Address, sizeBytes: number): void {
    for (const [i, chunk] of this.chunks.entries()) {
      const at = this.keys[i] * CHUNK_BYTES;
      if (at >= sizeBytes) return;
      if (at + CHUNK_BYTES <= sizeBytes) addChunk(mask + at, chunk);
      else scratch.scope(() => maskKernels.maskOr(mask + at, mask + at, wordsOf(chunk), sizeBytes - at));
    }
  }

  /** Each chunk goes in its smallest form. */
  toRoaring(): Uint8Array {
    return writeRoaring({ keys: this.keys, chunks: this.chunks });
  }

  get chunkCount(): number {
    return this.chunks.length;
  }

  /** What `copyTo` needs. */
  dataBytes(): number {
    return this.chunks.reduce((total, chunk) => total + chunk.data.byteLength, 0);
  }

  /**
   * The same rows held in kernel memory, where operations read them in place. Results may share its chunks, so they too
   * last only as long as the memory, unless they are `detached`.
   */
  copyTo(start: Address): Bitmap {
    let end = start;
    const chunks = this.chunks.map((chunk): Chunk => {
      if (chunk === FULL) return chunk;
      const address = end;
      const data = u16At(address, chunk.data.length);
      data.set(chunk.data);
      end += data.byteLength;
      return { form: chunk.form, count: chunk.count, data, address };
    });
    return new Bitmap(this.keys, chunks);
  }

  /** The same rows with no chunk in kernel memory. */
  detached(): Bitmap {
    const chunks = this.chunks.map((chunk) =>
      chunk.address === 0 ? chunk : chunkOf(chunk.form, chunk.count, chunk.data.slice()),
    );
    return new Bitmap(this.keys, chunks);
  }
}

function ascending(given: ArrayLike<number>): Uint32Array {
  const rows = new Uint32Array(given);
  let length = 1;
  while (length < rows.length && rows[length - 1] < rows[length]) length++;
  if (length >= rows.length) return rows;
  rows.sort();
  length = 1;
  for (let i = 1; i < rows.length; i++) if (rows[i] !== rows[length - 1]) rows[length++] = rows[i];
  return rows.subarray(0, length);
}
