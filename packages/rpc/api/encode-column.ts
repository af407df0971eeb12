// Typed arrays go out as they lie in memory: WebAssembly already ties Slicebase to little-endian machines.
import { bufferOf, type Column, type Interval, isFloat, type TextColumn } from '../../core/index.ts';
import type { v1 } from '../generated/index.ts';

function packSafeIntegers(values: Float64Array): Buffer {
  const halves = new Int32Array(values.length * 2);
  for (let row = 0; row < values.length; row++) {
    halves[2 * row] = values[row];
    halves[2 * row + 1] = Math.floor(values[row] / 2 ** 32);
  }
  return bufferOf(halves);
}

function packBigints(values: readonly bigint[]): v1.Column {
  if (values.every((value) => BigInt.asIntN(64, value) === value)) {
    return { int64s: bufferOf(BigInt64Array.from(values)) };
  }
  return { int128s: bufferOf(BigInt64Array.from(values.flatMap((value) => [value, value >> 64n]))) };
}

/** Sends only the entries in use: a few rows may come with a whole segment's dictionary. */
function packText({ codes, dictionary, nulls, length }: TextColumn): v1.Texts {
  const used: string[] = [];
  const renumbered = new Uint32Array(length);
  const places = new Map<number, number>();
  for (let row = 0; row < length; row++) {
    if (nulls?.[row]) continue;
    let place = places.get(codes[row]);
    if (place === undefined) {
      place = used.push(dictionary[codes[row]]) - 1;
      places.set(codes[row], place);
    }
    renumbered[row] = place;
  }
  // So that a NULL row's code, too, can be looked up.
  return { dictionary: used.length === 0 ? [''] : used, codes: bufferOf(renumbered) };
}

function packLists(lists: readonly (readonly string[])[]): v1.Texts {
  const places = new Map<string, number>();
  const codes = Uint32Array.from(lists.flat(), (text) => {
    if (!places.has(text)) places.set(text, places.size);
    return places.get(text) as number;
  });
  const listLengths = Uint32Array.from(lists, (list) => list.length);
  return { dictionary: [...places.keys()], codes: bufferOf(codes), listLengths: bufferOf(listLengths) };
}

function packValues(column: Column): v1.Column {
  switch (column.form) {
    case 'numbers':
      return isFloat(column.type) ? { float64s: bufferOf(column.values) } : { int64s: packSafeIntegers(column.values) };
    case 'bigints':
      return packBigints(column.values);
    case 'text':
      return { texts: packText(column) };
    case 'vectors':
      return { float32s: bufferOf(column.values) };
    case 'boxed': {
      const values = column.values.map((value, row) => (column.nulls?.[row] ? null : value));
      if (column.type.kind === 'text[]') return { texts: packLists(values.map((list) => (list ?? []) as string[])) };
      const parts = (values as (Interval | null)[]).flatMap((interval) =>
        interval === null ? [0n, 0n, 0n] : [BigInt(interval.months), BigInt(interval.days), interval.microseconds],
      );
      return packBigints(parts);
    }
  }
}

export function encodeColumn(column: Column): v1.Column {
  return column.nulls ? { nulls: bufferOf(column.nulls), ...packValues(column) } : packValues(column);
}

/** No less than the column's size once serialized. */
export function encodedBytes({ nulls, int64s, int128s, float64s, float32s, texts }: v1.Column): number {
  const FRAMING_BYTES = 6;
  const parts = [nulls, int64s, int128s, float64s, float32s, texts?.codes, texts?.listLengths];
  let total = parts.reduce((sum, part) => sum + FRAMING_BYTES + (part?.length ?? 0), 0);
  for (const text of texts?.dictionary ?? []) total += FRAMING_BYTES + Buffer.byteLength(text);
  return total;
}
