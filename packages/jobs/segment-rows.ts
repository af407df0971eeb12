/**
 * The rows of a segment that is yet to be built. Decoded numbers take eight bytes each, so they are held narrowed,
 * and widened one column at a time: a wide table gets long segments in little memory.
 */
import {
  type Batch,
  bufferOf,
  type Column,
  columnBytes,
  concatColumns,
  type NumberColumn,
  type TextColumn,
  trimColumn,
} from '../core/index.ts';
import { type BuiltSegment, buildPacks } from '../storage/index.ts';

type Whole = Uint8Array | Uint16Array | Uint32Array;

/** A column whose numbers, or codes, are `base` plus `offsets`. */
interface NarrowColumn {
  readonly form: 'narrow';
  readonly column: NumberColumn | TextColumn;
  readonly base: number;
  readonly offsets: Whole;
  readonly dictionary?: PackedText;
}

/** Strings end to end as UTF-8, where they burden neither the collector nor a message's JSON. */
interface PackedText {
  readonly bytes: Uint8Array;
  /** In UTF-16 units. */
  readonly lengths: Uint32Array;
}

/** Building copies text several times over, and boxed values more, so their bytes count for more than those of numbers. */
const TEXT_WEIGHT = 2;
const BOXED_WEIGHT = 4;

export interface RowPiece {
  readonly rowCount: number;
  readonly sizeBytes: number;
  readonly columns: readonly (Column | NarrowColumn)[];
}

export function narrowRows({ rowCount, columns }: Batch): RowPiece {
  const narrowed = columns.map((column) => narrow(trimColumn(column)));

  return { rowCount, columns: narrowed, sizeBytes: narrowed.reduce((total, held) => total + sizeOf(held), 0) };
}

function sizeOf(held: Column | NarrowColumn): number {
  if (held.form !== 'narrow')
    return columnBytes(held) * (held.form === 'boxed' || held.form === 'bigints' ? BOXED_WEIGHT : 1);
  const { offsets, dictionary } = held;
  return (
    offsets.byteLength + (dictionary ? TEXT_WEIGHT * (dictionary.bytes.length + 8 * dictionary.lengths.length) : 0)
  );
}

export function buildSegment(
  pieces: readonly RowPiece[],
  columnsPerGroup: number,
): BuiltSegment & { readonly rowCount: number } {
  const rowCount = pieces.reduce((total, piece) => total + piece.rowCount, 0);
  const types = pieces[0].columns.map((held) => (held.form === 'narrow' ? held.column : held).type);
  const column = (index: number): Column => concatColumns(pieces.map((piece) => widen(piece.columns[index])));
  return { ...buildPacks({ rowCount, types, column }, columnsPerGroup), rowCount };
}

function wholeArray(span: number, length: number): Whole {
  return span < 2 ** 8 ? new Uint8Array(length) : span < 2 ** 16 ? new Uint16Array(length) : new Uint32Array(length);
}

function narrow(column: Column): Column | NarrowColumn {
  if (column.form === 'text') {
    const offsets = wholeArray(column.dictionary.length, column.length);
    offsets.set(column.codes);
    const bare = { ...column, codes: new Uint32Array(0), dictionary: [] };
    return { form: 'narrow', column: bare, base: 0, offsets, dictionary: packText(column.dictionary) };
  }
  if (column.form !== 'numbers') return column;
  const { values, nulls } = column;
  let min = Number.POSITIVE_INFINITY;
  let max = Number.NEGATIVE_INFINITY;
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    if (nulls?.[row]) continue;
    if (Math.trunc(value) !== value || (value === 0 && 1 / value < 0)) return column;
    if (value < min) min = value;
    if (value > max) max = value;
  }
  if (!(Number.isSafeInteger(min) && Number.isSafeInteger(max) && max - min < 2 ** 32)) return column;
  const shifted = new Uint32Array(values.length);
  for (let row = 0; row < values.length; row++) shifted[row] = values[row] - min;
  const offsets = max - min < 2 ** 16 ? wholeArray(max - min, values.length) : shifted;
  if (offsets !== shifted) offsets.set(shifted);
  return { form: 'narrow', column: { ...column, values: new Float64Array(0) }, base: min, offsets };
}

function packText(strings: readonly string[]): PackedText {
  const lengths = new Uint32Array(strings.length);
  for (let i = 0; i < lengths.length; i++) lengths[i] = strings[i].length;
  return { bytes: Buffer.from(strings.join('')), lengths };
}

function unpackText({ bytes, lengths }: PackedText): string[] {
  const joined = bufferOf(bytes).toString();
  const strings: string[] = [];
  for (let i = 0, at = 0; i < lengths.length; at += lengths[i++]) strings.push(joined.slice(at, at + lengths[i]));
  return strings;
}

function widen(held: Column | NarrowColumn): Column {
  if (held.form !== 'narrow') return held;
  const { column, base, offsets, dictionary } = held;
  if (column.form === 'text')
    return { ...column, codes: new Uint32Array(offsets), dictionary: dictionary ? unpackText(dictionary) : [] };
  const values = new Float64Array(offsets);
  if (base !== 0) for (let row = 0; row < values.length; row++) values[row] += base;
  if (column.nulls) for (let row = 0; row < values.length; row++) if (column.nulls[row]) values[row] = 0;
  return { ...column, values };
}
