import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  BIGINT,
  BOOLEAN,
  columnOf,
  compareText,
  compareValues,
  concatColumns,
  DOUBLE,
  decodeMessage,
  encodeMessage,
  repeatColumn,
  type SqlType,
  sliceColumn,
  TEXT,
  TEXT_ARRAY,
  takeColumn,
  trimColumn,
  type Value,
  valuesOf,
  vectorType,
} from '../index.ts';

const seeded = { seed: 1, numRuns: 60 };
const text = fc.string({ unit: 'binary', maxLength: 3 });
const kinds: [SqlType, fc.Arbitrary<Value>][] = [
  [BOOLEAN, fc.boolean()],
  [BIGINT, fc.oneof(fc.bigInt(-9n, 9n), fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n))],
  [DOUBLE, fc.double()],
  [TEXT, text],
  [TEXT_ARRAY, fc.array(text, { maxLength: 2 })],
  [vectorType(2), fc.float32Array({ minLength: 2, maxLength: 2, noNaN: true })],
];

describe.each(kinds)('a column of %j', (type, value) => {
  const values = fc.array(fc.option(value), { maxLength: 6 });

  test('joins, slices, trims and takes as an array does', () => {
    fc.assert(
      fc.property(fc.array(values, { minLength: 1, maxLength: 4 }), (parts) => {
        const all = parts.flat();
        const joined = concatColumns(parts.map((part) => columnOf(type, part)));
        expect(valuesOf(joined)).toEqual(all);
        const half = all.length >> 1;
        expect(valuesOf(trimColumn(sliceColumn(joined, half, all.length)))).toEqual(all.slice(half));
        expect(valuesOf(takeColumn(joined, Uint32Array.from(all.keys()).reverse()))).toEqual(all.toReversed());
        expect(valuesOf(repeatColumn(type, all[0] ?? null, 2))).toEqual([all[0] ?? null, all[0] ?? null]);
      }),
      seeded,
    );
  });

  test('crosses a message unchanged, at any alignment', () => {
    fc.assert(
      fc.property(values, fc.nat(7), (rows, shift) => {
        const bytes = encodeMessage({ column: columnOf(type, rows), rows: new Map([['$', rows]]) });
        const shifted = Buffer.concat([Buffer.alloc(shift), bytes]).subarray(shift);
        const decoded = decodeMessage<{ column: ReturnType<typeof columnOf>; rows: Map<string, Value[]> }>(shifted);
        expect(valuesOf(decoded.column)).toEqual(rows);
        expect(decoded.rows.get('$')).toEqual(rows);
      }),
      seeded,
    );
  });
});

test('text is ordered by code point, as its UTF-8 bytes are', () => {
  expect(compareText('\uffff', '😀')).toBeLessThan(0);
  fc.assert(
    fc.property(text, text, (a, b) => Math.sign(compareText(a, b)) === Buffer.compare(Buffer.from(a), Buffer.from(b))),
    { seed: 1, numRuns: 2000 },
  );
});

test('NaN sorts after infinity, and NULL after that', () => {
  expect([null, Number.NaN, 1, Infinity, -Infinity].sort(compareValues)).toEqual([
    -Infinity,
    1,
    Infinity,
    Number.NaN,
    null,
  ]);
  expect(compareValues(-0, 0)).toBe(0);
});

test('a message that is cut short is refused', () => {
  const bytes = encodeMessage([new Float64Array(4)]);
  for (let length = 0; length < bytes.length; length++) {
    expect(() => decodeMessage(bytes.subarray(0, length))).toThrow(/malformed/);
  }
});
