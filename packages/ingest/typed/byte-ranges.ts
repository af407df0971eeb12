import { isUtf8 } from 'node:buffer';
import { type Column, columnOf, LIMITS, TEXT } from '../../core/index.ts';
import { Interner } from '../cells/interner.ts';
import { tooLarge } from '../messages.ts';
import { type Origin, placeOf } from './numbers.ts';

/** Strings or other bytes, as ranges of one buffer. */
export interface ByteRanges {
  readonly bytes: Buffer;
  readonly starts: Uint32Array;
  readonly ends: Uint32Array;
}

export function joinRanges(parts: readonly Uint8Array[]): ByteRanges {
  const offsets = new Uint32Array(parts.length + 1);
  for (const [index, part] of parts.entries()) offsets[index + 1] = offsets[index] + part.length;
  return { bytes: Buffer.concat(parts), starts: offsets.subarray(0, -1), ends: offsets.subarray(1) };
}

export function fixedRanges(bytes: Buffer, count: number, sizeBytes: number): ByteRanges {
  if (!(count * sizeBytes <= bytes.length)) throw new Error('values run past their buffer');
  const offsets = Uint32Array.from({ length: count + 1 }, (_, index) => index * sizeBytes);
  return { bytes, starts: offsets.subarray(0, -1), ends: offsets.subarray(1) };
}

export function mapRanges<T>({ bytes, starts, ends }: ByteRanges, read: (value: Buffer) => T): T[] {
  return Array.from(starts, (start, index) => read(bytes.subarray(start, ends[index])));
}

/** Older writers store text as `binary`, so what is UTF-8 there is text too. The rest is kept as PostgreSQL's `\x00ff`. */
export function textColumn({ bytes, starts, ends }: ByteRanges, binary: boolean, origin: Origin): Column {
  const interner = new Interner(bytes);
  const { dictionary } = interner;
  const codes = new Uint32Array(starts.length);
  for (let row = 0; row < codes.length; row++) {
    const start = starts[row];
    const end = ends[row];
    if (start > end || end > bytes.length) throw new Error('a string runs past its buffer');
    if (end - start > LIMITS.cellBytes) throw tooLarge(placeOf(origin), 'a value', LIMITS.cellBytes);
    const knownCount = dictionary.length;
    codes[row] = interner.codeOf(start, end);
    if (codes[row] < knownCount) continue;
    const text = dictionary[knownCount];
    if (!(text.includes('\ufffd') && !isUtf8(bytes.subarray(start, end))) && !(binary && text.includes('\0'))) continue;
    if (!binary) throw new Error(`column "${origin.column}" has a string that is not UTF-8`);
    dictionary[knownCount] = `\\x${bytes.toString('hex', start, end)}`;
    origin.context.notices.add(`${placeOf(origin)}: values that are not text are kept in hexadecimal, after \\x.`);
  }
  return { form: 'text', type: TEXT, length: codes.length, nulls: null, codes, dictionary };
}

export function uuidColumn(ranges: ByteRanges): Column {
  const dashed = (value: Buffer): string => value.toString('hex').replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
  return columnOf(TEXT, mapRanges(ranges, dashed));
}

/** A big-endian two's-complement integer. */
export function signedInteger(bytes: Buffer): bigint {
  if (bytes.length === 0 || bytes.length > 64) throw new Error(`a decimal has ${bytes.length} bytes`);
  return BigInt.asIntN(bytes.length * 8, BigInt(`0x${bytes.toString('hex')}`));
}
