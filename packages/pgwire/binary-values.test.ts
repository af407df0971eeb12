import { PGlite } from '@electric-sql/pglite';
import { afterAll, expect, test } from 'vitest';
import { formatValue, parseTypeName, parseValue } from '../core/index.ts';
import { binaryToText, encodeBinary } from './binary-values.ts';
import { parameterOf } from './parameter.ts';
import { OID } from './pg-types.ts';

const postgres = new PGlite();
afterAll(() => postgres.close());

test.each([
  ['boolean', 'boolsend', ['t', 'f']],
  ['smallint', 'int2send', ['-32768']],
  ['integer', 'int4send', ['2147483647']],
  ['bigint', 'int8send', ['-9223372036854775808']],
  ['real', 'float4send', ['0.1', '-Infinity']],
  ['double precision', 'float8send', ['0.1', '-0', '5e-324']],
  [
    'numeric(38,5)',
    'numeric_send',
    ['0.00000', '0.00001', '-1.50000', '10000.00000', '123456789012345678901234567890123.45678'],
  ],
  ['numeric(9,0)', 'numeric_send', ['0', '9999', '100000000']],
  ['date', 'date_send', ['0001-01-01', '2000-01-01', '9999-12-31']],
  ['timestamp', 'timestamp_send', ['1969-12-31 23:59:59.999999']],
  ['interval', 'interval_send', ['1 year 2 mons 3 days 04:05:06.7']],
  ['text[]', 'array_send', ['{}', '{a,"b c","NULL","",é}']],
])('binary %s is byte for byte what PostgreSQL sends', async (name, send, texts) => {
  const type = parseTypeName(name);
  for (const text of texts) {
    const { rows } = await postgres.query<{ bytes: Uint8Array }>(`SELECT ${send}($1::text::${name}) AS bytes`, [text]);
    const theirs = Buffer.from(rows[0].bytes);
    expect(encodeBinary(type, parseValue(type, text)!)).toEqual(theirs);
    expect(parseValue(type, binaryToText(OID[type.kind], theirs))).toEqual(parseValue(type, text));
  }
});

test.each([
  [OID.integer, '0001'],
  [OID.integer, '0000000100'],
  [OID.numeric, '00007fff00000000'],
  [OID.numeric, '00000000c0000000'],
  [OID.date, '7fffffff'],
  [OID['text[]'], '0000000100000000000000197fffffff00000001'],
  [OID.text, 'ff'],
  [17, '00'],
])('a bad binary value of type %d is refused: %s', (oid, hex) => {
  expect(() => binaryToText(oid, Buffer.from(hex, 'hex'))).toThrow(expect.objectContaining({ name: 'SlicebaseError' }));
});

test.each([
  [OID.timestamptz, '2026-01-01 00:30:00+05:30', '2025-12-31 19:00:00'],
  [OID.timestamptz, '2026-01-01 00:30:00.5-08', '2026-01-01 08:30:00.5'],
  [OID.numeric, '-0.000000000000120', '-0.000000000000120'],
])('a parameter of type %d keeps its meaning: %s', (oid, text, expected) => {
  const { type, value } = parameterOf(oid, text);
  expect(formatValue(type!, value)).toBe(expected);
});
