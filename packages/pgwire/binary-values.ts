/** PostgreSQL's binary forms: big-endian, with dates and timestamps counted from 2000-01-01. */
import {
  checkRange,
  DATE,
  DOUBLE,
  daysFromCivil,
  formatDecimal,
  formatValue,
  INTERVAL,
  type Interval,
  MICROS_PER_DAY,
  pow10,
  REAL,
  SlicebaseError,
  SqlState,
  type SqlType,
  TEXT_ARRAY,
  TIMESTAMP,
  unsupported,
  type Value,
} from '../core/index.ts';
import { Body, utf8 } from './body.ts';
import { ARRAY_OIDS, OID, TEXT_OIDS } from './pg-types.ts';

const EPOCH_DAYS = BigInt(daysFromCivil(2000, 1, 1));
const EPOCH_MICROS = EPOCH_DAYS * MICROS_PER_DAY;
const NEGATIVE = 0x4000;
/** Far past 38 decimal digits, and small enough to cost nothing. */
const MOST_NUMERIC_GROUPS = 100;

function packed(sizeBytes: number, write: (buffer: Buffer) => void): Buffer {
  const buffer = Buffer.allocUnsafe(sizeBytes);
  write(buffer);
  return buffer;
}

const int16 = (value: number): Buffer => packed(2, (buffer) => buffer.writeInt16BE(value));
const int32 = (value: number): Buffer => packed(4, (buffer) => buffer.writeInt32BE(value));
const int64 = (value: bigint): Buffer => packed(8, (buffer) => buffer.writeBigInt64BE(value));

/** Groups of four decimal digits, aligned on the point. */
function encodeNumeric(text: string): Buffer {
  const [whole, fraction = ''] = text.replace('-', '').split('.');
  const wholeGroups = Math.ceil(whole.length / 4);
  const digits = whole.padStart(4 * wholeGroups, '0') + fraction.padEnd(4 * Math.ceil(fraction.length / 4), '0');
  const all = (digits.match(/\d{4}/g) ?? []).map(Number);
  const first = all.findIndex(Boolean);
  const groups = first < 0 ? [] : all.slice(first, all.findLastIndex(Boolean) + 1);
  const weight = first < 0 ? 0 : wholeGroups - 1 - first;
  return Buffer.concat(
    [groups.length, weight, text.startsWith('-') ? NEGATIVE : 0, fraction.length, ...groups].map(int16),
  );
}

function encodeTextArray(elements: readonly string[]): Buffer {
  const header = elements.length === 0 ? [0, 0, OID.text] : [1, 0, OID.text, elements.length, 1];
  const parts = elements.map((text) => Buffer.from(text)).flatMap((bytes) => [int32(bytes.length), bytes]);
  return Buffer.concat([...header.map(int32), ...parts]);
}

export function encodeBinary(type: SqlType, value: NonNullable<Value>): Buffer | string {
  switch (type.kind) {
    case 'boolean':
      return Buffer.of(Number(value));
    case 'smallint':
      return int16(Number(value));
    case 'integer':
      return int32(Number(value));
    case 'bigint':
      return int64(value as bigint);
    case 'numeric':
      return encodeNumeric(formatValue(type, value));
    case 'real':
      return packed(4, (buffer) => buffer.writeFloatBE(value as number));
    case 'double':
      return packed(8, (buffer) => buffer.writeDoubleBE(value as number));
    case 'date':
      return int32(Number((value as bigint) - EPOCH_DAYS));
    case 'timestamp':
      return int64((value as bigint) - EPOCH_MICROS);
    case 'interval': {
      const { months, days, microseconds } = value as Interval;
      return Buffer.concat([int64(microseconds), int32(days), int32(months)]);
    }
    case 'text[]':
      return encodeTextArray(value as readonly string[]);
    case 'text':
    case 'vector':
      return formatValue(type, value);
  }
}

function invalid(what: string): SlicebaseError {
  return new SlicebaseError(SqlState.invalidBinaryRepresentation, `incorrect binary data: ${what}`);
}

function decodeNumeric(body: Body): string {
  const [count, weight, sign, scale] = [body.int16(), body.int16(), body.int16(), body.int16()];
  if (sign !== 0 && sign !== NEGATIVE) throw invalid('a numeric cannot be NaN or infinite');
  if (count < 0 || scale < 0 || Math.max(count, Math.abs(weight), scale / 4) > MOST_NUMERIC_GROUPS) {
    throw invalid('a numeric has too many digits');
  }
  let units = 0n;
  for (let index = 0; index < count; index++) {
    const group = body.int16();
    if (group < 0 || group > 9999) throw invalid('a numeric has a digit out of range');
    units = units * 10_000n + BigInt(group);
  }
  const exponent = 4 * (weight + 1 - count) + scale;
  const scaled = exponent >= 0 ? units * pow10(exponent) : units / pow10(-exponent);
  return formatDecimal(sign === NEGATIVE ? -scaled : scaled, scale);
}

function decodeArray(body: Body): string {
  const [dimensions, , elementOid] = [body.int32(), body.int32(), body.int32()];
  if (dimensions === 0) return '{}';
  if (dimensions !== 1 || ARRAY_OIDS.has(elementOid)) throw unsupported('an array of several dimensions');
  const [length] = [body.int32(), body.int32()];
  const elements: string[] = [];
  while (elements.length < length) {
    const bytes = body.value();
    elements.push(bytes === null ? 'NULL' : formatValue(TEXT_ARRAY, [binaryToText(elementOid, bytes)]).slice(1, -1));
  }
  return `{${elements.join(',')}}`;
}

function decodeFields(oid: number, body: Body): string {
  if (ARRAY_OIDS.has(oid)) return decodeArray(body);
  switch (oid) {
    case OID.boolean:
      return String(body.bytes(1)[0] !== 0);
    case OID.smallint:
      return String(body.int16());
    case OID.integer:
      return String(body.int32());
    case OID.bigint:
      return String(body.int64());
    case OID.numeric:
      return decodeNumeric(body);
    case OID.real:
      return formatValue(REAL, body.bytes(4).readFloatBE());
    case OID.double:
      return formatValue(DOUBLE, body.bytes(8).readDoubleBE());
    case OID.date:
      return formatValue(DATE, checkRange(DATE, BigInt(body.int32()) + EPOCH_DAYS));
    case OID.timestamp:
    case OID.timestamptz:
      return formatValue(TIMESTAMP, checkRange(TIMESTAMP, body.int64() + EPOCH_MICROS));
    case OID.interval:
      return formatValue(INTERVAL, { microseconds: body.int64(), days: body.int32(), months: body.int32() });
    default:
      throw unsupported(`a binary parameter of type ${oid}`);
  }
}

/** The text form of a binary value, which loses nothing. Parameters of both formats are then read alike. */
export function binaryToText(oid: number, bytes: Buffer): string {
  if (TEXT_OIDS.has(oid)) return utf8(bytes);
  const body = new Body(bytes);
  const text = decodeFields(oid, body);
  if (!body.ended) throw invalid(`a value of type ${oid} is too long`);
  return text;
}
