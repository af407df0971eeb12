import { type Data, Type } from 'apache-arrow';
import { bufferOf } from '../../core/index.ts';
import type { TypedColumn } from '../source.ts';
import { type ByteRanges, fixedRanges, joinRanges, mapRanges } from '../typed/byte-ranges.ts';

/** Adds the data's NULLs, and clears whatever their slots happened to hold. */
export function masked(column: TypedColumn, data: Data, start: number): TypedColumn {
  const { nullBitmap, nullCount } = data;
  if (nullCount === 0 || data.typeId === Type.Null) return column;
  if (nullBitmap.length * 8 < start + column.length) throw new Error('a buffer is too short');
  const nulls = new Uint8Array(column.length).map(
    (_, row) => (column.nulls?.[row] ?? 0) | (1 - bitAt(nullBitmap, start + row)),
  );
  if (column.form === 'numbers')
    return { ...column, nulls, values: column.values.map((value, row) => (nulls[row] ? 0 : value)) };
  if (column.form === 'bigints')
    return { ...column, nulls, values: column.values.map((value, row) => (nulls[row] ? 0n : value)) };
  return { ...column, nulls };
}

export function bitAt(bits: Uint8Array, index: number): number {
  return (bits[index >> 3] >> (index & 7)) & 1;
}

export function range<T extends { subarray(start: number, end: number): T; length: number }>(
  values: T,
  start: number,
  end: number,
): T {
  if (end > values.length) throw new Error('a buffer is too short');
  return values.subarray(start, end);
}

export function offsetsOf({ valueOffsets }: Data, start: number, end: number): Uint32Array {
  return start === end ? Uint32Array.of(0) : Uint32Array.from(range(valueOffsets, start, end + 1), Number);
}

export function variableRanges(data: Data, start: number, end: number): ByteRanges {
  const offsets = offsetsOf(data, start, end);
  return { bytes: bufferOf(data.values), starts: offsets.subarray(0, -1), ends: offsets.subarray(1) };
}

export function stridedRanges({ values, stride }: Data, start: number, end: number): ByteRanges {
  return fixedRanges(bufferOf(values).subarray(start * stride), end - start, stride);
}

/** A view is a length, then up to 12 bytes; or the length, a prefix, a buffer's number and an offset in it. */
export function viewRanges(data: Data, start: number, end: number): ByteRanges {
  const views = fixedRanges(bufferOf(data.values).subarray(start * 16), end - start, 16);
  let row = start;
  return joinRanges(
    mapRanges(views, (view) => {
      const length = data.getValid(row++) ? view.readUInt32LE() : 0;
      if (length <= 12) return view.subarray(4, 4 + length);
      return range(data.variadicBuffers[view.readUInt32LE(8)], view.readUInt32LE(12), view.readUInt32LE(12) + length);
    }),
  );
}
