import type { SchemaElement } from 'hyparquet';
import {
  BIGINT,
  BOOLEAN,
  type Column,
  columnOf,
  DATE,
  DOUBLE,
  formatValue,
  INTEGER,
  INTERVAL,
  MICROS_PER_DAY,
  REAL,
  SMALLINT,
  type SqlType,
  TEXT,
  TIMESTAMP,
} from '../../core/index.ts';
import { type ByteRanges, mapRanges, signedInteger, textColumn, uuidColumn } from '../typed/byte-ranges.ts';
import {
  decimalColumn,
  decimalType,
  halfToDouble,
  int64Column,
  microsRounder,
  noteTimeZone,
  numberColumn,
  type Origin,
  type TimeScale,
  timeColumn,
  timestampColumn,
  UINT64,
} from '../typed/numbers.ts';
import type { Physical } from './values.ts';

/** What a leaf's values mean. */
export interface Logical {
  readonly type: SqlType;
  read(values: Physical): Column;
}

const JULIAN_DAY_OF_1970 = 2_440_588;
const SCALES: Readonly<Record<string, TimeScale>> = { MILLIS: 3, MICROS: 6, NANOS: 9 };

function logical<T extends Physical>(type: SqlType, read: (values: T) => Column): Logical {
  return { type, read: (values) => read(values as T) };
}

const plain = (type: SqlType): Logical => logical(type, (values: Int32Array) => numberColumn(type, values));

/** Newer files have a logical type, and older ones only a converted type. */
export function logicalOf(element: SchemaElement, origin: Origin): Logical {
  const { type, logical_type: modern, converted_type: legacy = '' } = element;
  if (modern?.type === 'DECIMAL') return decimal(modern.precision, modern.scale);
  if (legacy === 'DECIMAL') return decimal(element.precision ?? 0, element.scale ?? 0);
  if (type === 'BOOLEAN') return plain(BOOLEAN);
  if (type === 'FLOAT') return plain(REAL);
  if (type === 'DOUBLE') return plain(DOUBLE);
  if (type === 'INT96') return int96(origin);
  if (type !== 'INT32' && type !== 'INT64') return bytes(element, origin);

  const [legacyKind, legacyDetail] = legacy.split('_');
  const kind = modern?.type ?? legacyKind;
  const scale = SCALES[modern && 'unit' in modern ? modern.unit : legacyDetail];
  if (kind === 'DATE' && type === 'INT32') return plain(DATE);
  if (kind === 'TIME') return logical(TEXT, (counts: Int32Array) => timeColumn(counts, scale));
  if (kind === 'TIMESTAMP' && type === 'INT64') {
    if (modern?.type === 'TIMESTAMP' && modern.isAdjustedToUTC) noteTimeZone(origin);
    return logical(TIMESTAMP, (counts: BigInt64Array) => timestampColumn(counts, scale, origin));
  }
  const signed = modern?.type === 'INTEGER' ? modern.isSigned : legacyKind !== 'UINT';
  if (type === 'INT64') {
    const read = (values: BigInt64Array): Column =>
      signed ? int64Column(BIGINT, values) : int64Column(UINT64, new BigUint64Array(values.buffer));
    return logical(signed ? BIGINT : UINT64, read);
  }
  const bitCount = (modern?.type === 'INTEGER' ? modern.bitWidth : Number(legacyDetail ?? 32)) + Number(!signed);
  if (bitCount <= 32) return plain(bitCount <= 16 ? SMALLINT : INTEGER);
  return logical(BIGINT, (values: Int32Array) => numberColumn(BIGINT, new Uint32Array(values.buffer)));
}

function decimal(precision: number, scale: number): Logical {
  const type = decimalType(precision, scale);
  return logical(type, (values: Int32Array | BigInt64Array | ByteRanges) => {
    if ('bytes' in values) return decimalColumn(mapRanges(values, signedInteger), precision, scale);
    if (type === TEXT) return decimalColumn(Array.from<number | bigint>(values).map(BigInt), precision, scale);
    return values instanceof BigInt64Array ? int64Column(type, values) : numberColumn(type, values);
  });
}

/** Nanoseconds of the day, then a Julian day. */
function int96(origin: Origin): Logical {
  const rounded = microsRounder(origin);
  const micros = (value: Buffer): bigint =>
    BigInt(value.readInt32LE(8) - JULIAN_DAY_OF_1970) * MICROS_PER_DAY + rounded(value.readBigInt64LE());
  return logical(TIMESTAMP, (values: ByteRanges) => columnOf(TIMESTAMP, mapRanges(values, micros)));
}

function bytes({ logical_type, converted_type }: SchemaElement, origin: Origin): Logical {
  const kind: string | undefined = converted_type ?? logical_type?.type;
  if (kind === 'UUID') return logical(TEXT, uuidColumn);
  if (kind === 'FLOAT16') {
    return logical(REAL, (values: ByteRanges) =>
      numberColumn(
        REAL,
        mapRanges(values, (half) => halfToDouble(half.readUInt16LE())),
      ),
    );
  }
  if (kind === 'INTERVAL')
    return logical(TEXT, (values: ByteRanges) => columnOf(TEXT, mapRanges(values, intervalText)));
  const isText = kind === 'UTF8' || kind === 'STRING' || kind === 'ENUM' || kind === 'JSON';
  return logical(TEXT, (values: ByteRanges) => textColumn(values, !isText, origin));
}

function intervalText(value: Buffer): string {
  const microseconds = BigInt(value.readUInt32LE(8)) * 1000n;
  return formatValue(INTERVAL, { months: value.readUInt32LE(0), days: value.readUInt32LE(4), microseconds });
}
