import {
  type Data,
  type DataType,
  type Decimal,
  type Dictionary,
  type Field,
  type Int,
  type Timestamp,
  Type,
} from 'apache-arrow';
import {
  BIGINT,
  BOOLEAN,
  type Column,
  columnOf,
  concatColumns,
  DATE,
  DOUBLE,
  INTEGER,
  numericType,
  REAL,
  repeatColumn,
  SlicebaseError,
  SMALLINT,
  SqlState,
  type SqlType,
  TEXT,
  TIMESTAMP,
  takeColumn,
} from '../../core/index.ts';
import type { TypedColumn } from '../source.ts';
import {
  type ByteRanges,
  bufferOf,
  fixedRanges,
  joinRanges,
  mapRanges,
  signedInteger,
  textColumn,
  uuidColumn,
} from '../typed/byte-ranges.ts';
import {
  decimalColumn,
  decimalType,
  halfToDouble,
  int64Column,
  noteTimeZone,
  numberColumn,
  type Origin,
  placeOf,
  type TimeScale,
  timeColumn,
  timestampColumn,
  UINT64,
} from '../typed/numbers.ts';

/** Reads rows `start` up to `end` of one column of the load. A struct has one for each field. */
export interface Decoder<C extends TypedColumn = TypedColumn> {
  readonly name: string;
  readonly type: SqlType | undefined;
  read(data: Data, start: number, end: number): C;
}

type Scalar = readonly [SqlType, (data: Data, start: number, end: number) => Column];

export function decodersOf(field: Field, origin: Origin): Decoder[] {
  const type: DataType = field.type;
  const name = origin.column;
  switch (type.typeId) {
    case Type.Struct:
      return type.children.flatMap((child, index) =>
        decodersOf(child, { ...origin, column: `${name}.${child.name}` }).map((decoder) => ({
          ...decoder,
          read: (data, start, end) => masked(decoder.read(data.children[index], start, end), data, start),
        })),
      );
    case Type.List:
    case Type.LargeList:
    case Type.FixedSizeList:
    case Type.Map:
      return decodersOf(type.children[0], origin).map(listsOf);
    default: {
      const [sqlType, read] = scalarOf(field, type, origin);
      return [{ name, type: sqlType, read: (data, start, end) => masked(read(data, start, end), data, start) }];
    }
  }
}

function listsOf(items: Decoder): Decoder {
  const read = (data: Data, start: number, end: number): TypedColumn => {
    const bounds =
      data.typeId === Type.FixedSizeList
        ? Uint32Array.from({ length: end - start + 1 }, (_, row) => (start + row) * data.stride)
        : offsetsOf(data, start, end);
    const [child] = data.children;
    if (bounds.some((bound, row) => bound > child.length || bound < bounds[row - 1]))
      throw new Error('a list runs past its items');
    const offsets = bounds.map((bound) => bound - bounds[0]);
    return masked(
      {
        form: 'lists',
        length: end - start,
        nulls: null,
        offsets,
        items: items.read(child, bounds[0], bounds[end - start]),
      },
      data,
      start,
    );
  };
  return { name: items.name, type: undefined, read };
}

/** Adds the data's NULLs, and clears whatever their slots happened to hold. */
function masked(column: TypedColumn, data: Data, start: number): TypedColumn {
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

function bitAt(bits: Uint8Array, index: number): number {
  return (bits[index >> 3] >> (index & 7)) & 1;
}

function range<T extends { subarray(start: number, end: number): T; length: number }>(
  values: T,
  start: number,
  end: number,
): T {
  if (end > values.length) throw new Error('a buffer is too short');
  return values.subarray(start, end);
}

function offsetsOf({ valueOffsets }: Data, start: number, end: number): Uint32Array {
  return start === end ? Uint32Array.of(0) : Uint32Array.from(range(valueOffsets, start, end + 1), Number);
}

function scalarOf(field: Field, type: DataType, origin: Origin): Scalar {
  const of = <T>(sqlType: SqlType, read: (values: T) => Column): Scalar => [
    sqlType,
    (data, start, end) => read(range(data.values, start, end)),
  ];
  const plain = (sqlType: SqlType): Scalar => of(sqlType, (values: Int32Array) => numberColumn(sqlType, values));
  const wide = (sqlType: SqlType): Scalar => of(sqlType, (values: BigInt64Array) => int64Column(sqlType, values));
  const text = (ranges: typeof variableRanges, binary: boolean): Scalar => [
    TEXT,
    (...rows) => textColumn(ranges(...rows), binary, origin),
  ];
  const scale = ((type as Timestamp).unit * 3) as TimeScale;
  switch (type.typeId) {
    case Type.Null:
      return [TEXT, (_, start, end) => repeatColumn(TEXT, null, end - start)];
    case Type.Bool:
      return [
        BOOLEAN,
        ({ values }, start, end) =>
          numberColumn(
            BOOLEAN,
            new Uint8Array(end - start).map((_, row) => bitAt(values, start + row)),
          ),
      ];
    case Type.Int: {
      const bitCount = (type as Int).bitWidth + Number(!(type as Int).isSigned);
      if (bitCount >= 64) return wide(bitCount === 64 ? BIGINT : UINT64);
      return plain(bitCount <= 16 ? SMALLINT : bitCount <= 32 ? INTEGER : BIGINT);
    }
    case Type.Float:
      if (type.ArrayType === Uint16Array)
        return of(REAL, (halves: Uint16Array) => numberColumn(REAL, Float64Array.from(halves, halfToDouble)));
      return plain(type.ArrayType === Float32Array ? REAL : DOUBLE);
    case Type.Decimal:
      return decimals(type as Decimal);
    case Type.Date:
      if (scale === 0) return plain(DATE);
      return of(DATE, (millis: BigInt64Array) =>
        numberColumn(
          DATE,
          Array.from(millis, (count) => Math.floor(Number(count) / 86_400_000)),
        ),
      );
    case Type.Timestamp:
      if ((type as Timestamp).timezone) noteTimeZone(origin);
      return of(TIMESTAMP, (counts: BigInt64Array) => timestampColumn(counts, scale, origin));
    case Type.Time:
      return of(TEXT, (counts: Int32Array) => timeColumn(counts, scale));
    case Type.Duration:
      origin.context.notices.add(`${placeOf(origin)}: durations are kept as numbers of seconds.`);
      return wide(numericType(19, scale));
    case Type.Utf8:
    case Type.LargeUtf8:
      return text(variableRanges, false);
    case Type.Binary:
    case Type.LargeBinary:
      return text(variableRanges, true);
    case Type.Utf8View:
    case Type.BinaryView:
      return text(viewRanges, type.typeId === Type.BinaryView);
    case Type.FixedSizeBinary:
      if (field.metadata.get('ARROW:extension:name') !== 'arrow.uuid') return text(stridedRanges, true);
      return [TEXT, (...rows) => uuidColumn(stridedRanges(...rows))];
    case Type.Dictionary:
      return dictionaryOf(scalarOf(field, (type as Dictionary).dictionary, origin));
    default:
      throw new SlicebaseError(
        SqlState.featureNotSupported,
        `${placeOf(origin)}: the Arrow type ${type} is not supported here.`,
      );
  }
}

function decimals({ precision, scale, bitWidth }: Decimal): Scalar {
  const sizeBytes = bitWidth / 8;
  const read = ({ values }: Data, start: number, end: number): Column => {
    const ranges = fixedRanges(bufferOf(values).subarray(start * sizeBytes), end - start, sizeBytes);
    return decimalColumn(
      mapRanges(ranges, (bytes) => signedInteger(Buffer.from(bytes).reverse())),
      precision,
      scale,
    );
  };
  return [decimalType(precision, scale), read];
}

function dictionaryOf([type, readEntries]: Scalar): Scalar {
  const decoded = new WeakMap<object, Column>();
  const read = (data: Data, start: number, end: number): Column => {
    const parts = data.dictionary?.data ?? [];
    // The NULL at the end is for the codes of NULL rows, which may be anything.
    const entries =
      decoded.get(parts) ??
      concatColumns([
        ...parts.map((part) => masked(readEntries(part, 0, part.length), part, 0) as Column),
        columnOf(type, [null]),
      ]);
    decoded.set(parts, entries);
    const last = entries.length - 1;
    const codes = Uint32Array.from(range<Int32Array>(data.values, start, end), (code, row) => {
      if (!data.getValid(start + row)) return last;
      if (code >= 0 && code < last) return Number(code);
      throw new Error('a code is not in its dictionary');
    });
    const column = takeColumn(entries, codes);
    return column.nulls?.includes(1) ? column : { ...column, nulls: null };
  };
  return [type, read];
}

function variableRanges(data: Data, start: number, end: number): ByteRanges {
  const offsets = offsetsOf(data, start, end);
  return { bytes: bufferOf(data.values), starts: offsets.subarray(0, -1), ends: offsets.subarray(1) };
}

function stridedRanges({ values, stride }: Data, start: number, end: number): ByteRanges {
  return fixedRanges(bufferOf(values).subarray(start * stride), end - start, stride);
}

/** A view is a length, then up to 12 bytes; or the length, a prefix, a buffer's number and an offset in it. */
function viewRanges(data: Data, start: number, end: number): ByteRanges {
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
