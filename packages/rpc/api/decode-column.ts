/** Reads columns off the wire. The sender may be anyone, so nothing passes that breaks what `Column` promises. */
import {
  type Column,
  checkedInterval,
  checkRange,
  columnOf,
  SlicebaseError,
  SqlState,
  type SqlType,
  typeName,
  vectorOf,
} from '../../core/index.ts';
import type { v1 } from '../generated/index.ts';
import { malformed } from './malformed.ts';

interface Shape {
  readonly type: SqlType;
  readonly length: number;
  readonly nulls: Uint8Array | null;
}

interface ArrayKind<T> {
  new (buffer: ArrayBuffer): T;
  readonly BYTES_PER_ELEMENT: number;
}

/** Copies, because bytes off the network are not aligned. */
function unpack<T>(kind: ArrayKind<T>, field: string, bytes: Uint8Array | undefined, count: number): T {
  const expected = count * kind.BYTES_PER_ELEMENT;
  const actual = bytes?.length ?? 0;
  if (actual !== expected) throw malformed(`${field} should hold ${expected} bytes, and holds ${actual}`);
  return new kind(new Uint8Array(bytes ?? []).buffer);
}

function decodeBigints({ type, length, nulls }: Shape, read: (row: number) => bigint): Column {
  return columnOf(
    type,
    Array.from({ length }, (_, row) => (nulls?.[row] ? null : checkRange(type, read(row)))),
  );
}

function decodeExact(shape: Shape, wire: v1.Column__Output): Column {
  const { type, length, nulls } = shape;
  if (wire.values === 'int128s') {
    const words = unpack(BigInt64Array, 'int128s', wire.int128s, 2 * length);
    return decodeBigints(shape, (row) => (words[2 * row + 1] << 64n) | BigInt.asUintN(64, words[2 * row]));
  }
  const halves = unpack(Int32Array, 'int64s', wire.int64s, 2 * length);
  const values = new Float64Array(length);
  let least = 0;
  let greatest = 0;
  for (let row = 0; row < length; row++) {
    if (nulls?.[row]) continue;
    const value = halves[2 * row + 1] * 2 ** 32 + (halves[2 * row] >>> 0);
    values[row] = value;
    if (value < least) least = value;
    if (value > greatest) greatest = value;
  }
  if (!Number.isSafeInteger(least) || !Number.isSafeInteger(greatest)) {
    const words = new BigInt64Array(halves.buffer);
    return decodeBigints(shape, (row) => words[row]);
  }
  for (const extreme of [least, greatest]) checkRange(type, BigInt(extreme));
  return { form: 'numbers', ...shape, values };
}

function decodeFloats(shape: Shape, wire: v1.Column__Output): Column {
  const values = unpack(Float64Array, 'float64s', wire.float64s, shape.length);
  const isReal = shape.type.kind === 'real';
  for (let row = 0; row < values.length; row++) {
    if (shape.nulls?.[row]) values[row] = 0;
    else if (isReal) {
      const rounded = Math.fround(values[row]);
      if (Number.isFinite(values[row]) && !Number.isFinite(rounded)) {
        throw new SlicebaseError(SqlState.numericValueOutOfRange, `${values[row]} is out of range for type real`);
      }
      values[row] = rounded;
    }
  }
  return { form: 'numbers', ...shape, values };
}

function decodeVectors(shape: Shape, dimensions: number, wire: v1.Column__Output): Column {
  const values = unpack(Float32Array, 'float32s', wire.float32s, shape.length * dimensions);
  for (let row = 0; row < shape.length; row++) {
    const vector = values.subarray(row * dimensions, (row + 1) * dimensions);
    if (shape.nulls?.[row]) vector.fill(0);
    else if (dimensions === 0 || !vector.every(Number.isFinite)) vectorOf(vector, dimensions);
  }
  return { form: 'vectors', ...shape, dimensions, values };
}

function decodeCodes(texts: v1.Texts__Output, count: number, nulls: Uint8Array | null): Uint32Array {
  const { dictionary } = texts;
  if (texts.codes.length === 0 && dictionary.length === count) return Uint32Array.from(dictionary.keys());
  const codes = unpack(Uint32Array, 'texts.codes', texts.codes, count);
  for (let at = 0; at < count; at++) {
    if (nulls?.[at]) codes[at] = 0;
    else if (codes[at] >= dictionary.length) throw malformed(`code ${codes[at]} lies outside the dictionary`);
  }
  return codes;
}

function decodeLists(shape: Shape, texts: v1.Texts__Output): Column {
  const lengths = unpack(Uint32Array, 'texts.list_lengths', texts.listLengths, shape.length);
  const total = lengths.reduce((sum, length) => sum + length, 0);
  const codes = decodeCodes(texts, total, null);
  let end = 0;
  const values = Array.from(lengths, (length, row) => {
    end += length;
    return shape.nulls?.[row] ? null : Array.from(codes.subarray(end - length, end), (code) => texts.dictionary[code]);
  });
  return { form: 'boxed', ...shape, values };
}

function decodeIntervals(shape: Shape, wire: v1.Column__Output): Column {
  const parts = unpack(BigInt64Array, 'int64s', wire.int64s, 3 * shape.length);
  const values = Array.from({ length: shape.length }, (_, row) =>
    shape.nulls?.[row] ? null : checkedInterval(Number(parts[3 * row]), Number(parts[3 * row + 1]), parts[3 * row + 2]),
  );
  return { form: 'boxed', ...shape, values };
}

function decodeNulls(bytes: Uint8Array, length: number): Uint8Array | null {
  if (bytes.length === 0) return null;
  const nulls = unpack(Uint8Array, 'nulls', bytes, length);
  if (nulls.some((flag) => flag > 1)) throw malformed('nulls should hold only 0 and 1');
  return nulls.includes(1) ? nulls : null;
}

export function decodeColumn(type: SqlType, length: number, wire: v1.Column__Output): Column {
  const shape = { type, length, nulls: decodeNulls(wire.nulls, length) };
  switch (type.kind) {
    case 'real':
    case 'double':
      return decodeFloats(shape, wire);
    case 'vector':
      return decodeVectors(shape, type.dimensions, wire);
    case 'interval':
      return decodeIntervals(shape, wire);
    case 'text':
    case 'text[]': {
      const { texts } = wire;
      if (!texts) throw malformed(`a column of type ${typeName(type)} needs texts`);
      if (type.kind === 'text[]') return decodeLists(shape, texts);
      return { form: 'text', ...shape, codes: decodeCodes(texts, length, shape.nulls), dictionary: texts.dictionary };
    }
    default:
      return decodeExact(shape, wire);
  }
}
