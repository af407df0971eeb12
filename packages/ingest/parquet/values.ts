import type { Encoding, SchemaElement } from 'hyparquet';
import { alpDecode } from 'hyparquet/src/alp.js';
import { deltaBinaryUnpack, deltaByteArray, deltaLengthByteArray } from 'hyparquet/src/delta.js';
import { bufferOf } from '../../core/index.ts';
import { type ByteRanges, fixedRanges, joinRanges } from '../typed/byte-ranges.ts';
import { readHybrid, unpack } from './hybrid.ts';

/** Values as their physical type has them. Booleans are bytes. */
export type Physical = Uint8Array | Int32Array | BigInt64Array | Float32Array | Float64Array | ByteRanges;

const ARRAYS = { INT32: Int32Array, INT64: BigInt64Array, FLOAT: Float32Array, DOUBLE: Float64Array } as const;

function arrayFor({ type }: SchemaElement): (typeof ARRAYS)[keyof typeof ARRAYS] | undefined {
  return ARRAYS[type as keyof typeof ARRAYS];
}

function widthOf(element: SchemaElement): number {
  return arrayFor(element)?.BYTES_PER_ELEMENT ?? (element.type === 'INT96' ? 12 : (element.type_length ?? Number.NaN));
}

/** Decodes the values of a page that does not refer to a dictionary. */
export function readValues(bytes: Buffer, encoding: Encoding, count: number, element: SchemaElement): Physical {
  if (encoding === 'PLAIN' || count === 0) return readPlain(bytes, count, element);
  if (encoding === 'RLE' && element.type === 'BOOLEAN') return readHybrid(bytes.subarray(4), 1, new Uint8Array(count));
  if (encoding === 'BYTE_STREAM_SPLIT') return readPlain(interleaved(bytes, count, widthOf(element)), count, element);

  const reader = { view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length), offset: 0 };
  if (encoding === 'ALP') return alpDecode(reader, count, element.type as 'FLOAT') as Physical;
  if (encoding === 'DELTA_BINARY_PACKED' && (element.type === 'INT32' || element.type === 'INT64')) {
    const integers = new ARRAYS[element.type](count);
    deltaBinaryUnpack(reader, count, integers);
    return integers;
  }
  if (
    (encoding !== 'DELTA_BYTE_ARRAY' && encoding !== 'DELTA_LENGTH_BYTE_ARRAY') ||
    !element.type?.endsWith('BYTE_ARRAY')
  ) {
    throw new Error(`the encoding ${encoding} of ${element.type} is not supported`);
  }
  const parts: Uint8Array[] = new Array(count);
  (encoding === 'DELTA_BYTE_ARRAY' ? deltaByteArray : deltaLengthByteArray)(reader, count, parts);
  if (reader.offset > bytes.length) throw new Error('a page ends before its values do');
  return joinRanges(parts);
}

function readPlain(bytes: Buffer, count: number, element: SchemaElement): Physical {
  const leastBytes = element.type === 'BOOLEAN' ? 1 / 8 : element.type === 'BYTE_ARRAY' ? 4 : widthOf(element);
  if (!(count * leastBytes <= bytes.length)) throw new Error('a page ends before its values do');
  if (element.type === 'BYTE_ARRAY') return prefixedRanges(bytes, count);
  if (element.type === 'BOOLEAN') {
    const booleans = new Uint8Array(count);
    unpack(bytes, 0, 1, booleans, 0, count);
    return booleans;
  }
  const TypedArray = arrayFor(element);
  if (!TypedArray) return fixedRanges(bytes, count, leastBytes);
  const values = new TypedArray(count);
  bytes.copy(bufferOf(values));
  return values;
}

function prefixedRanges(bytes: Buffer, count: number): ByteRanges {
  const starts = new Uint32Array(count);
  const ends = new Uint32Array(count);
  for (let index = 0, at = 0; index < count; index++) {
    starts[index] = at + 4;
    at += 4 + bytes.readUInt32LE(at);
    if (at > bytes.length) throw new Error('a page ends before its values do');
    ends[index] = at;
  }
  return { bytes, starts, ends };
}

/** A split page holds every value's first byte, then every second byte, and so on. */
function interleaved(bytes: Buffer, count: number, width: number): Buffer {
  if (!(count * width <= bytes.length)) throw new Error('a page ends before its values do');
  const joined = Buffer.allocUnsafe(count * width);
  for (let part = 0; part < width; part++) {
    for (let index = 0; index < count; index++) joined[index * width + part] = bytes[part * count + index];
  }
  return joined;
}
