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
  bufferOf,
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
import { fixedRanges, mapRanges, signedInteger, textColumn, uuidColumn } from '../typed/byte-ranges.ts';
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
import { bitAt, masked, range, stridedRanges, variableRanges, viewRanges } from './buffers.ts';

type Scalar = readonly [SqlType, (data: Data, start: number, end: number) => Column];

export function scalarOf(field: Field, type: DataType, origin: Origin): Scalar {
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
