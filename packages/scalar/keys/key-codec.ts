import {
  type Column,
  columnOf,
  formatValue,
  type Interval,
  intervalSpan,
  isExact,
  isFloat,
  type NumberColumn,
  type SqlType,
  type TextColumn,
  type Value,
  valueAt,
} from '../../core/index.ts';
import { numberColumn } from '../columns/numbers.ts';

/** Two 32-bit words for each row of one key column: the low one at `offset`, and then at every `stride`. */
export interface Words {
  readonly words: Int32Array;
  readonly offset: number;
  readonly stride: number;
}

const TWO_32 = 2 ** 32;
/** The high word of a key that is not its own bits. As a float it is a NaN that no key uses. */
const INTERNED = 0x7fffffff;
const NULL_ID = -1;
const ABSENT_ID = -2;
/** A Map holds at most 2^24 entries. */
const MAP_ENTRIES = 2 ** 23;
const ENTRY_BYTES = 72;

const float = new Float64Array(1);
const integer = new BigInt64Array(float.buffer);
const halves = new Int32Array(float.buffer);

/** Gives each value of a type 64 bits, equal just where values are: its own bits, or else its number in a list. */
export class KeyCodec {
  sizeBytes = 0;
  private readonly ids = [new Map<string, number>()];
  private readonly interned: Value[] = [];
  private dictionary: readonly string[] = [];
  /** By code: id + 1 once found; 0 if never sought; or minus one more than the list's length when it was missed. */
  private idOfCode = new Int32Array(0);

  constructor(private readonly type: SqlType) {}

  /** Unless `adding`, a value that is new to the list gets bits that match no key. */
  encode(column: Column, into: Words, adding: boolean): void {
    if (column.form === 'text') this.encodeText(column, into, adding);
    else if (column.form !== 'numbers') this.encodeValues(column, into, adding);
    else if (isFloat(this.type)) encodeFloats(column, into);
    else encodeIntegers(column, into);
    const { nulls } = column;
    if (!nulls) return;
    const { words, stride } = into;
    for (let row = 0, at = into.offset; row < nulls.length; row++, at += stride) {
      if (nulls[row] === 0) continue;
      words[at] = NULL_ID;
      words[at + 1] = INTERNED;
    }
  }

  decode({ words, offset, stride }: Words, length: number): Column {
    const { type, interned } = this;
    const values = new Float64Array(length);
    const floats = isFloat(type);
    let nulls: Uint8Array | null = null;
    let isPlain = floats || isExact(type) || type.kind === 'text';
    for (let row = 0, at = offset; row < length && isPlain; row++, at += stride) {
      halves[0] = words[at];
      halves[1] = words[at + 1];
      if (halves[1] !== INTERNED) {
        values[row] = floats ? float[0] : halves[1] * TWO_32 + (halves[0] >>> 0);
        isPlain = floats || Number.isSafeInteger(values[row]);
      } else if (halves[0] === NULL_ID) {
        nulls ??= new Uint8Array(length);
        nulls[row] = 1;
      } else {
        values[row] = halves[0];
        isPlain = type.kind === 'text';
      }
    }
    if (isPlain && type.kind !== 'text') return numberColumn(type, values, nulls);
    if (isPlain) {
      return {
        form: 'text',
        type,
        length,
        nulls,
        codes: new Uint32Array(values),
        dictionary: [...interned] as string[],
      };
    }
    const read = (_: unknown, row: number): Value => {
      halves[0] = words[offset + row * stride];
      halves[1] = words[offset + row * stride + 1];
      return halves[1] === INTERNED ? (interned[halves[0]] ?? null) : integer[0];
    };
    return columnOf(type, Array.from({ length }, read));
  }

  private encodeText(
    { codes, dictionary, nulls }: TextColumn,
    { words, offset, stride }: Words,
    adding: boolean,
  ): void {
    if (dictionary !== this.dictionary)
      [this.dictionary, this.idOfCode] = [dictionary, new Int32Array(dictionary.length)];
    const { idOfCode, interned } = this;
    for (let row = 0, at = offset; row < codes.length; row++, at += stride) {
      if (nulls !== null && nulls[row] !== 0) continue;
      const code = codes[row];
      if (idOfCode[code] <= 0 && (adding || idOfCode[code] !== -interned.length - 1)) {
        const id = this.intern(dictionary[code], dictionary[code], adding);
        idOfCode[code] = id === ABSENT_ID ? -interned.length - 1 : id + 1;
      }
      words[at] = idOfCode[code] > 0 ? idOfCode[code] - 1 : ABSENT_ID;
      words[at + 1] = INTERNED;
    }
  }

  private encodeValues(column: Column, { words, offset, stride }: Words, adding: boolean): void {
    for (let row = 0, at = offset; row < column.length; row++, at += stride) {
      const value = valueAt(column, row);
      if (value === null) continue;
      if (typeof value === 'bigint') integer[0] = value;
      const isOwnBits = typeof value === 'bigint' && integer[0] === value && halves[1] !== INTERNED;
      words[at] = isOwnBits ? halves[0] : this.intern(this.identity(value), value, adding);
      words[at + 1] = isOwnBits ? halves[1] : INTERNED;
    }
  }

  private identity(value: Value): string {
    if (this.type.kind === 'interval') return String(intervalSpan(value as Interval));
    if (value instanceof Float32Array) return value.join();
    // Text even for a bigint: a Map hashes only a bigint's low 64 bits.
    return typeof value === 'bigint' ? String(value) : formatValue(this.type, value);
  }

  private intern(identity: string, value: Value, adding: boolean): number {
    for (const ids of this.ids) {
      const id = ids.get(identity);
      if (id !== undefined) return id;
    }
    if (!adding) return ABSENT_ID;
    if (this.ids[0].size === MAP_ENTRIES) this.ids.unshift(new Map());
    this.ids[0].set(identity, this.interned.length);
    this.sizeBytes += ENTRY_BYTES + identity.length * (identity === value ? 1 : 2);
    return this.interned.push(value instanceof Float32Array ? value.map((part) => part + 0) : value) - 1;
  }
}

function encodeIntegers({ values }: NumberColumn, { words, offset, stride }: Words): void {
  for (let row = 0, at = offset; row < values.length; row++, at += stride) {
    words[at] = values[row];
    words[at + 1] = Math.floor(values[row] / TWO_32);
  }
}

function encodeFloats({ values }: NumberColumn, { words, offset, stride }: Words): void {
  for (let row = 0, at = offset; row < values.length; row++, at += stride) {
    // -0 is 0, and all NaNs are one.
    float[0] = values[row] + 0;
    const isUnordered = Number.isNaN(values[row]);
    words[at] = isUnordered ? 0 : halves[0];
    words[at + 1] = isUnordered ? 0x7ff80000 : halves[1];
  }
}
