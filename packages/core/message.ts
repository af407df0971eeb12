/**
 * Plain data as bytes, for tasks, partials and catalog records. It is JSON with two additions: a tagged object stands
 * for each value that JSON cannot hold (bigint, -0, NaN, infinities, Map), and typed arrays follow the text unparsed.
 *
 *     u32 text length, little-endian | UTF-8 JSON | arrays, each starting on a multiple of 8
 */
import { bufferOf } from './bytes.ts';
import { SlicebaseError, SqlState } from './errors.ts';

const ARRAYS = {
  u8: Uint8Array,
  u16: Uint16Array,
  u32: Uint32Array,
  i32: Int32Array,
  f32: Float32Array,
  f64: Float64Array,
};
type ArrayTag = keyof typeof ARRAYS;
const ARRAY_TAGS = Object.keys(ARRAYS) as ArrayTag[];

const aligned = (offset: number): number => Math.ceil(offset / 8) * 8;

function toPlain(value: unknown, attach: (array: ArrayBufferView) => unknown): unknown {
  if (typeof value === 'bigint') return { $: 'bigint', text: String(value) };
  if (typeof value === 'number') {
    if (Object.is(value, -0)) return { $: 'number', text: '-0' };
    return Number.isFinite(value) ? value : { $: 'number', text: String(value) };
  }
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map((item) => toPlain(item, attach));
  if (ArrayBuffer.isView(value)) return attach(value);
  if (value instanceof Map) return { $: 'map', entries: toPlain([...value], attach) };
  const plain: Record<string, unknown> = {};
  for (const key of Object.keys(value)) plain[key] = toPlain((value as Record<string, unknown>)[key], attach);
  return plain;
}

/** Works in place, on what JSON.parse has just made. */
function fromPlain(value: unknown, arrays: Uint8Array): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) {
    for (let i = 0; i < value.length; i++) value[i] = fromPlain(value[i], arrays);
    return value;
  }
  const record = value as Record<string, unknown>;
  switch (record.$) {
    case undefined:
      for (const key of Object.keys(record)) record[key] = fromPlain(record[key], arrays);
      return record;
    case 'bigint':
      return BigInt(record.text as string);
    case 'number':
      return Number(record.text);
    case 'map':
      return new Map(fromPlain(record.entries, arrays) as [unknown, unknown][]);
    default: {
      const { start, end } = record as { start: number; end: number };
      if (!(start >= 0 && start <= end && end <= arrays.length)) throw new RangeError('an array lies outside it');
      const Typed = ARRAYS[record.$ as ArrayTag];
      const part = arrays.subarray(start, end);
      // Bytes off the network may not be aligned, and then need a copy.
      const { buffer, byteOffset } = part.byteOffset % Typed.BYTES_PER_ELEMENT === 0 ? part : new Uint8Array(part);
      return new Typed(buffer as ArrayBuffer, byteOffset, part.length / Typed.BYTES_PER_ELEMENT);
    }
  }
}

/** Object keys must be the program's own; text from users belongs in values and Map keys. */
export function encodeMessage(value: unknown): Uint8Array {
  const arrays: { start: number; bytes: Uint8Array }[] = [];
  let arrayBytes = 0;
  const plain = toPlain(value, (array) => {
    const tag = ARRAY_TAGS.find((name) => array instanceof ARRAYS[name]);
    if (tag === undefined) throw new TypeError(`a message cannot hold a ${array.constructor.name}`);
    const start = aligned(arrayBytes);
    arrayBytes = start + array.byteLength;
    arrays.push({ start, bytes: new Uint8Array(array.buffer, array.byteOffset, array.byteLength) });
    return { $: tag, start, end: arrayBytes };
  });
  const text = JSON.stringify(plain ?? null);
  const textBytes = Buffer.byteLength(text);
  const base = aligned(4 + textBytes);
  const message = Buffer.alloc(base + arrayBytes);
  message.writeUInt32LE(textBytes, 0);
  message.write(text, 4);
  for (const { start, bytes } of arrays) message.set(bytes, base + start);
  return message;
}

/** Arrays share `bytes`. The caller vouches for `T`: messages come from our own processes and checksummed files. */
export function decodeMessage<T>(bytes: Uint8Array): T {
  try {
    const message = bufferOf(bytes);
    const textEnd = 4 + message.readUInt32LE(0);
    return fromPlain(JSON.parse(message.toString('utf8', 4, textEnd)), message.subarray(aligned(textEnd))) as T;
  } catch (cause) {
    throw new SlicebaseError(SqlState.dataCorrupted, `a message is malformed: ${(cause as Error).message}`, { cause });
  }
}
