import { deepStrictEqual } from 'node:assert';
import { describe, expect, test } from 'vitest';
import {
  type Column,
  columnOf,
  compareText,
  compareValues,
  DATE,
  INTEGER,
  TEXT,
  type Value,
  valuesOf,
} from '../core/index.ts';
import { type Address, f32At, f64At, heap, maskKernels, rowsOfMask, scratch } from '../kernels/index.ts';
import { below, seededRandom } from '../kernels/testing/index.ts';
import { buildPacks, type Codes, type SegmentReader } from './index.ts';
import { storeSegment } from './testing/index.ts';
import { SAMPLES, sampleColumn } from './testing/samples.ts';

const has = (mask: Address, row: number): boolean => ((heap.u8[mask + (row >>> 3)] >>> (row & 7)) & 1) === 1;

/** The plain twin of transposition. */
function codeAt(codes: Codes, row: number): bigint {
  let code = 0n;
  for (let index = 0; index < codes.sliceCount; index++) if (has(codes.slice(index), row)) code |= 1n << BigInt(index);
  return code;
}

/** Whether a row's slices say what its encoding promises. */
function keepsPromise(reader: SegmentReader, row: number, value: Value): boolean {
  const column = reader.column(0);
  const notNull = column.notNull();
  if ((notNull !== null && !has(notNull, row)) !== (value === null)) return false;
  if ('codes' in column && codeAt(column.codes, row) > (value === null ? 0n : column.codes.maxCode)) return false;
  if (value === null) return true;
  const inCell = (base: number, codes: Codes, width: number, float: number): boolean => {
    const cell = base + Number(codeAt(codes, row));
    return cell * width <= float && float < (cell + 1) * width;
  };
  const isUnbounded = 'unbounded' in column && column.unbounded() !== null && has(column.unbounded()!, row);
  switch (column.encoding) {
    case 'exact':
      return column.base + column.step * codeAt(column.codes, row) === BigInt(value as bigint);
    case 'scaled': {
      const float = (column.base + column.step * Number(codeAt(column.codes, row))) / 10 ** column.scale;
      return Object.is(column.type.kind === 'real' ? Math.fround(float) : float, value);
    }
    case 'quantised':
      return (
        Object.is(f64At(column.values(), reader.rowCount)[row], value) &&
        isUnbounded !== inCell(column.base, column.codes, column.width, value as number)
      );
    case 'dictionary': {
      const code = Number(codeAt(column.codes, row));
      return (
        column.dictionary.codeOf(value as string) === code && (!column.valueMask || has(column.valueMask(code), row))
      );
    }
    case 'terms':
      return (value as string[]).every((term) => has(column.termMask(column.dictionary.codeOf(term)), row));
    default:
      return (value as Float32Array).every((float, index) => {
        const dimension = column.dimension(index);
        const part = column.parts.find(({ endDimension }) => index < endDimension)!;
        const at = row * part.bases.length + index - part.firstDimension;
        if (!Object.is(f32At(part.values() + 4 * at, 1)[0], float)) return false;
        if (column.encoding === 'quantised-vector')
          return isUnbounded || inCell(dimension.base, dimension, column.width, float);
        return (
          Math.fround((dimension.base + column.step * Number(codeAt(dimension, row))) / 10 ** column.scale) === float
        );
      });
  }
}

const store = (column: Column, columnsPerGroup = 0) =>
  storeSegment({ rowCount: column.length, columns: [column] }, { columnsPerGroup });

describe.each(SAMPLES)('$name', (sample) => {
  const shapes = [
    [1, 0],
    [2, 1],
    [127, 0.3],
    [128, 0],
    [2049, 0.01],
    [4096, 0.99],
  ];

  test('keeps its promises, and comes back as it went in', () => {
    const random = seededRandom(7);
    for (const [rowCount, nullShare] of shapes) {
      const column = sampleColumn(sample, random, rowCount, nullShare);
      const values = valuesOf(column);
      const stored = store(column, rowCount % 2 === 0 ? 0 : 2);
      const reader = stored.open();
      expect(values.findIndex((value, row) => !keepsPromise(reader, row, value))).toBe(-1);
      const start = below(random, rowCount);
      deepStrictEqual(valuesOf(reader.decode(0, { start: 0, end: rowCount })), values);
      deepStrictEqual(valuesOf(reader.decode(0, { start, end: rowCount - 1 })), values.slice(start, -1));
      for (const length of [0, 3, rowCount]) {
        const rows = Uint32Array.from({ length }, () => below(random, rowCount));
        deepStrictEqual(
          valuesOf(reader.decode(0, rows)),
          Array.from(rows, (row) => values[row]),
        );
      }
      reader.close();

      const [summary] = stored.segment.summaries;
      const sorted = values.filter((value) => value !== null).sort(compareValues);
      expect(summary.nullCount).toBe(rowCount - sorted.length);
      if (rowCount === 2049) expect(summary.encoding).toBe(sample.encoding);
      const isRanged = sample.encoding !== 'terms' && sample.type.kind !== 'vector';
      for (const [bound, wanted] of [
        [summary.min, sorted[0]],
        [summary.max, sorted.at(-1)],
      ]) {
        const isLong = typeof wanted === 'string' && Buffer.byteLength(wanted) > 128;
        expect(compareValues(bound!, isRanged && !isLong ? (wanted ?? null) : null)).toBe(0);
      }
    }
  });

  test('gives the same bytes whatever the scratch space held', () => {
    const column = sampleColumn(sample, seededRandom(8), 333, 0.1);
    const [first, second] = [0x00, 0xff].map((junk) => {
      scratch.scope(() => {
        const address = scratch.allocate(2 ** 20);
        heap.u8.fill(junk, address, address + 2 ** 20);
      });
      return buildPacks({ rowCount: 333, columns: [column] }, 0);
    });
    deepStrictEqual(first, second);
  });
});

test.each([65_535, 65_536, 65_537, 140_000])('sparse, sorted and dense slices of %i rows come back', (rowCount) => {
  const random = seededRandom(rowCount);
  for (const name of ['row numbers', 'rare outliers', 'small integers']) {
    const column = sampleColumn(SAMPLES.find((sample) => sample.name === name)!, random, rowCount, 0.0001);
    const reader = store(column).open();
    deepStrictEqual(reader.decode(0, { start: 0, end: rowCount }).nulls, column.nulls);
    deepStrictEqual(valuesOf(reader.decode(0, { start: 0, end: rowCount })), valuesOf(column));
    reader.close();
  }
});

test('the slices of a small example have the counts worked out by hand', () => {
  const reader = store(columnOf(INTEGER, [5n, 0n, 127n, 23n, 200n, 9n, 64n, 39n])).open();
  const { codes } = reader.column(0) as { codes: Codes };
  const counts = Array.from({ length: codes.sliceCount }, (_, i) => maskKernels.maskCount(codes.slice(i), 256));
  expect(counts).toEqual([5, 3, 4, 3, 2, 2, 3, 1]);
});

test.each([1, 7, 20, 33])('a column of %i bits is within a tenth of its packed size', (width) => {
  const random = seededRandom(width);
  const values = Float64Array.from({ length: 65_536 }, () => 19_000 + Math.floor(random() * 2 ** width));
  const column = { form: 'numbers', type: DATE, length: values.length, nulls: null, values } as const;
  const [pack] = buildPacks({ rowCount: values.length, columns: [column] }, 0).packs;
  expect(pack.bytes.length).toBeLessThan(1.1 * values.length * (width / 8));
});

test('a common step and sparse slices make a column smaller than its range suggests', () => {
  const summaryOf = (name: string) =>
    store(sampleColumn(SAMPLES.find((sample) => sample.name === name)!, seededRandom(1), 50_000, 0)).segment
      .summaries[0];
  expect(summaryOf('minutes').sliceCount).toBe(12);
  expect(summaryOf('rare outliers').sizeBytes).toBeLessThan(50_000 / 4);
});

test('a dictionary drops repeats and unused entries, and is searched in code point order', () => {
  const dictionary = ['😀', 'unused', '\uffff', 'b', '😀', ''];
  const codes = Uint32Array.of(0, 2, 3, 4, 5, 99);
  const nulls = Uint8Array.of(0, 0, 0, 0, 0, 1);
  const reader = store({ form: 'text', type: TEXT, length: 6, nulls, codes, dictionary }).open();
  const column = reader.column(0);
  if (column.encoding !== 'dictionary') throw new Error(column.encoding);
  expect(column.dictionary.all()).toEqual(['', 'b', '\uffff', '😀']);
  expect(['', 'a', 'b', 'c', '😁'].map((text) => column.dictionary.lowerBound(text))).toEqual([0, 1, 1, 2, 4]);
  expect(column.dictionary.codeOf('unused')).toBe(-1);
  expect([0, 3].map((code) => [...rowsOfMask(column.valueMask!(code), reader.sliceBytes)])).toEqual([[4], [0, 3]]);
});

test('each term has exactly the rows that hold it', () => {
  const arrays = sampleColumn(SAMPLES.find((sample) => sample.name === 'tags')!, seededRandom(2), 700, 0.1);
  const values = valuesOf(arrays) as (string[] | null)[];
  const reader = store(arrays).open();
  const column = reader.column(0);
  if (column.encoding !== 'terms') throw new Error(column.encoding);
  expect(column.dictionary.all()).toEqual([...new Set(values.flatMap((terms) => terms ?? []))].sort(compareText));
  column.dictionary.all().forEach((term, code) => {
    const wanted = values.flatMap((terms, row) => (terms?.includes(term) ? [row] : []));
    expect([...rowsOfMask(column.termMask(code), reader.sliceBytes)]).toEqual(wanted);
  });
});
