/** The portable Roaring format for 32-bit sets: https://github.com/RoaringBitmap/RoaringFormatSpec. */
import { CHUNK_ROWS, SlicebaseError, SqlState } from '../core/index.ts';
import { maskKernels, scratch } from '../kernels/index.ts';
import { CHUNK_BYTES, type Chunk, chunkOf, smallestForm } from './chunk.ts';

const PLAIN_COOKIE = 12346;
const RUNS_COOKIE = 12347;
/** With runs and fewer containers than this, the header lists no offsets. */
const OFFSETS_FROM = 4;

export interface KeyedChunks {
  /** Ascending: each chunk's first row over 65,536. */
  readonly keys: readonly number[];
  readonly chunks: readonly Chunk[];
}

/** Whether the bytes open as portable Roaring does. */
export function looksLikeRoaring(bytes: Uint8Array): boolean {
  const cookie = bytes[0] | (bytes[1] << 8);
  return bytes.length >= 4 && (cookie === RUNS_COOKIE || (cookie === PLAIN_COOKIE && bytes[2] + bytes[3] === 0));
}

function headerLayout(chunkCount: number, hasRuns: boolean): { keysAt: number; offsetsAt: number; dataAt: number } {
  const keysAt = hasRuns ? 4 + Math.ceil(chunkCount / 8) : 8;
  const offsetsAt = keysAt + 4 * chunkCount;
  return { keysAt, offsetsAt, dataAt: offsetsAt + (hasRuns && chunkCount < OFFSETS_FROM ? 0 : 4 * chunkCount) };
}

export function writeRoaring({ keys, chunks: given }: KeyedChunks): Uint8Array {
  const chunks = given.map(smallestForm);
  const isRuns = chunks.map(({ form }) => form === 'runs' || form === 'full');
  const hasRuns = isRuns.includes(true);
  const { keysAt, offsetsAt, dataAt } = headerLayout(chunks.length, hasRuns);
  const bytes = new Uint8Array(
    chunks.reduce((end, { data }, i) => end + data.byteLength + (isRuns[i] ? 2 : 0), dataAt),
  );
  const view = new DataView(bytes.buffer);
  view.setUint32(0, hasRuns ? RUNS_COOKIE + (chunks.length - 1) * 2 ** 16 : PLAIN_COOKIE, true);
  if (!hasRuns) view.setUint32(4, chunks.length, true);
  let at = dataAt;
  chunks.forEach(({ count, data }, i) => {
    view.setUint16(keysAt + 4 * i, keys[i], true);
    view.setUint16(keysAt + 4 * i + 2, count - 1, true);
    if (dataAt > offsetsAt) view.setUint32(offsetsAt + 4 * i, at, true);
    if (isRuns[i]) {
      bytes[4 + (i >>> 3)] |= 1 << (i & 7);
      view.setUint16(at, data.length / 2, true);
      at += 2;
    }
    bytes.set(new Uint8Array(data.buffer, data.byteOffset, data.byteLength), at);
    at += data.byteLength;
  });
  return bytes;
}

function malformed(reason: string): SlicebaseError {
  return new SlicebaseError(SqlState.invalidBinaryRepresentation, `not a portable 32-bit Roaring bitmap: ${reason}`);
}

/** Checks everything, and allocates in proportion to the bytes given. */
export function readRoaring(bytes: Uint8Array): KeyedChunks {
  if (!looksLikeRoaring(bytes) || bytes.length < 8) throw malformed('it does not start with a Roaring header');
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  const hasRuns = view.getUint16(0, true) === RUNS_COOKIE;
  const chunkCount = hasRuns ? view.getUint16(2, true) + 1 : view.getUint32(4, true);
  const { keysAt, offsetsAt, dataAt } = headerLayout(chunkCount, hasRuns);
  if (dataAt > bytes.length) throw malformed('its header is cut short');
  // One aligned copy, which every chunk shares.
  const body = new Uint16Array((bytes.length - dataAt) >>> 1);
  new Uint8Array(body.buffer).set(bytes.subarray(dataAt, dataAt + body.byteLength));
  const keys: number[] = [];
  const chunks: Chunk[] = [];
  let at = 0;
  for (let i = 0; i < chunkCount; i++) {
    const key = view.getUint16(keysAt + 4 * i, true);
    const count = view.getUint16(keysAt + 4 * i + 2, true) + 1;
    if (i > 0 && key <= keys[i - 1]) throw malformed(`container ${i} is out of order`);
    if (dataAt > offsetsAt && view.getUint32(offsetsAt + 4 * i, true) !== dataAt + 2 * at) {
      throw malformed(`container ${i} is not where the header says`);
    }
    const isRuns = hasRuns && ((bytes[4 + (i >>> 3)] >>> (i & 7)) & 1) === 1;
    const form = isRuns ? 'runs' : 2 * count <= CHUNK_BYTES ? 'array' : 'verbatim';
    const length = isRuns ? 2 * (body[at++] ?? 0) : Math.min(count, CHUNK_BYTES / 2);
    if (at + length > body.length) throw malformed(`container ${i} is cut short`);
    const data = body.subarray(at, at + length);
    if (COUNTERS[form](data) !== count) throw malformed(`container ${i} does not hold ${count} ascending values`);
    keys.push(key);
    chunks.push(chunkOf(form, count, data));
    at += length;
  }
  if (dataAt + 2 * at !== bytes.length) throw malformed('other bytes follow it');
  return { keys, chunks };
}

/** The rows that a container really holds, or -1 if they are out of order. */
const COUNTERS = {
  verbatim: (words: Uint16Array): number =>
    scratch.scope(() => maskKernels.maskCount(scratch.copyOf(words), CHUNK_BYTES)),
  array(rows: Uint16Array): number {
    for (let i = 1; i < rows.length; i++) if (rows[i] <= rows[i - 1]) return -1;
    return rows.length;
  },
  runs(runs: Uint16Array): number {
    let [count, end] = [0, 0];
    for (let i = 0; i < runs.length; i += 2) {
      if (runs[i] < end) return -1;
      end = runs[i] + runs[i + 1] + 1;
      count += runs[i + 1] + 1;
    }
    return end > CHUNK_ROWS ? -1 : count;
  },
};
