import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  civilFromDays,
  DATE,
  DOUBLE,
  daysFromCivil,
  exactRange,
  FIRST_DAY,
  formatValue,
  INTERVAL,
  LAST_DAY,
  NUMERIC,
  numericType,
  parseTypeName,
  parseValue,
  REAL,
  ratioToDouble,
  type SqlType,
  TEXT_ARRAY,
  TIMESTAMP,
  typeName,
  type Value,
  vectorType,
} from '../index.ts';

const seeded = { seed: 1, numRuns: 300 };
const exact = (type: SqlType): [SqlType, fc.Arbitrary<Value>] => [type, fc.bigInt(...exactRange(type))];
const count = fc.integer({ min: -1e6, max: 1e6 });

test.each<[SqlType, fc.Arbitrary<Value>]>([
  ...[NUMERIC, numericType(38, 38), numericType(5, 0), DATE, TIMESTAMP].map(exact),
  [DOUBLE, fc.double()],
  [REAL, fc.float()],
  [TEXT_ARRAY, fc.array(fc.oneof(fc.string({ unit: fc.constantFrom(...'a ,"\\{}\n😀') }), fc.constant('null')))],
  [vectorType(3), fc.float32Array({ minLength: 3, maxLength: 3, noNaN: true, noDefaultInfinity: true })],
  [INTERVAL, fc.record({ months: count, days: count, microseconds: fc.bigInt(-(2n ** 62n), 2n ** 62n) })],
])('a value of %o reads back from its text', (type, values) => {
  fc.assert(
    fc.property(values, (value) => void expect(parseValue(type, formatValue(type, value))).toEqual(value)),
    seeded,
  );
});

test('the calendar agrees with Date, at each end of every year', () => {
  const wrong: number[] = [];
  for (let year = 1; year <= 9999; year++) {
    for (const day of [0, 58, 59, 60, 364].map((offset) => daysFromCivil(year, 1, 1) + offset)) {
      const date = new Date(day * 86_400_000);
      const civil = civilFromDays(day);
      const agrees = civil.year === year && civil.month === date.getUTCMonth() + 1 && civil.day === date.getUTCDate();
      if (!agrees || daysFromCivil(civil.year, civil.month, civil.day) !== day) wrong.push(day);
    }
  }
  expect(wrong).toEqual([]);
  expect([FIRST_DAY, LAST_DAY].map((day) => formatValue(DATE, BigInt(day)))).toEqual(['0001-01-01', '9999-12-31']);
});

test('a ratio rounds as reading its decimal does, down to the subnormals and up to infinity', () => {
  fc.assert(
    fc.property(fc.bigInt(1n, 10n ** 19n), fc.integer({ min: -345, max: 310 }), (units, exponent) => {
      const power = 10n ** BigInt(Math.abs(exponent));
      const ratio = exponent < 0 ? ratioToDouble(-units, power) : ratioToDouble(units * power, -1n);
      expect(ratio).toBe(-Number(`${units}e${exponent}`));
    }),
    { ...seeded, numRuns: 2000 },
  );
  expect([1n, 3n].map((odd) => ratioToDouble(2n ** 54n + 2n * odd, 2n))).toEqual([2 ** 53, 2 ** 53 + 4]);
});

test.each([
  ['[1,2]', /expected 3 dimensions, not 2/],
  ['[1,NaN,3]', /dimension 2 is NaN/],
  ['[1,2,-inf]', /dimension 3 is -Infinity/],
  ['[1e39,2,3]', /dimension 1 is 1e\+39/],
  ['[1,,3]', /invalid input syntax/],
  ['1,2,3', /write it as in \[1,2,3\]/],
])('%s is not a vector(3)', (text, message) => {
  expect(() => parseValue(vectorType(3), text)).toThrow(message);
});

test('type names are read in any of their spellings, or refused with the reason', () => {
  const names = ['INT8', 'Decimal( 8, 2 )', 'float', 'varchar', 'text []', 'vector(64)', 'double  precision'];
  expect(names.map((name) => typeName(parseTypeName(name))).join('; ')).toBe(
    'bigint; numeric(8,2); double precision; text; text[]; vector(64); double precision',
  );
  expect(() => parseTypeName('numeric(39)')).toThrow(/must be 1 to 38/);
  expect(() => parseTypeName('vector')).toThrow(/needs its dimensions/);
  expect(() => parseTypeName('vector(16001)')).toThrow(/at most 16000/);
  expect(() => parseTypeName('constructor')).toThrow(/"constructor" is not supported; use boolean/);
});
