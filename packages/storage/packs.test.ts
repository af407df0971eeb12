import { deepStrictEqual } from 'node:assert';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { afterAll, describe, expect, test } from 'vitest';
import { Bitmap } from '../bitmap/index.ts';
import {
  type Batch,
  decodeMessage,
  encodeMessage,
  INTEGER,
  MiB,
  SlicebaseError,
  valuesOf,
  vectorType,
} from '../core/index.ts';
import { rowsOfMask, scratch } from '../kernels/index.ts';
import { below, damage, pick, type Random, seededRandom } from '../kernels/testing/index.ts';
import {
  BufferPool,
  buildPacks,
  decodeBitmapFile,
  encodeBitmapFile,
  openSegment,
  packLayout,
  projectPack,
  type SegmentReader,
} from './index.ts';
import type { Descriptor } from './pack/descriptor.ts';
import { writePack } from './pack/directory.ts';
import { storeSegment, type TestSegment } from './testing/index.ts';
import { SAMPLES, sampleColumn } from './testing/samples.ts';

const folder = mkdtempSync(join(tmpdir(), 'slicebase-packs-'));
afterAll(() => rmSync(folder, { recursive: true }));

function everySample(rowCount: number, seed = 1): Batch {
  const random = seededRandom(seed);
  return { rowCount, columns: SAMPLES.map((sample) => sampleColumn(sample, random, rowCount, 0.05)) };
}

function onDisk({ contents, read }: TestSegment, pool: BufferPool, counters = { slicesRead: 0 }): () => SegmentReader {
  for (const [file, bytes] of contents) writeFileSync(join(folder, file), bytes);
  return () => openSegment(read, { pool, locate: (file) => join(folder, file) }, counters);
}

/** Touches every section of the columns. */
function readAll(reader: SegmentReader, columnCount: number): unknown[] {
  try {
    return Array.from({ length: columnCount }, (_, position) => {
      const column = reader.column(position);
      if ('codes' in column) for (let i = 0; i < column.codes.sliceCount; i++) column.codes.slice(i);
      if ('unbounded' in column) column.unbounded();
      if ('parts' in column) for (const part of column.parts) part.slices();
      if (column.encoding === 'terms') for (let code = 0; code < column.dictionary.size; code++) column.termMask(code);
      return valuesOf(reader.decode(position, { start: 0, end: reader.rowCount }));
    });
  } finally {
    reader.close();
  }
}

describe('layout', () => {
  test('a vector counts by its dimensions, and one wider than a group is split', () => {
    expect(packLayout([INTEGER, vectorType(2), INTEGER, vectorType(5), INTEGER], 3)).toEqual([
      { firstColumn: 0, endColumn: 2 },
      { firstColumn: 2, endColumn: 3 },
      { firstColumn: 3, endColumn: 4, dimensions: [0, 3] },
      { firstColumn: 3, endColumn: 4, dimensions: [3, 5] },
      { firstColumn: 4, endColumn: 5 },
    ]);
  });

  test.each([0, 1, 3, 7])('%i columns to a group changes no value', (columnsPerGroup) => {
    const batch = everySample(100);
    const open = onDisk(storeSegment(batch, { columnsPerGroup }), new BufferPool(MiB));
    deepStrictEqual(readAll(open(), SAMPLES.length), batch.columns.map(valuesOf));
  });

  test('the widest table and the widest vector come back', () => {
    const numbers = (first: number) =>
      ({ form: 'numbers', type: INTEGER, length: 2, nulls: null, values: Float64Array.of(first, 1) }) as const;
    const values = Float32Array.from({ length: 32_000 }, (_, i) => Math.sin(i));
    const vectors = {
      form: 'vectors',
      type: vectorType(16_000),
      length: 2,
      nulls: null,
      dimensions: 16_000,
      values,
    } as const;
    const columns = [...Array.from({ length: 4095 }, (_, i) => numbers(i)), vectors];
    deepStrictEqual(readAll(storeSegment({ rowCount: 2, columns }).open(), 4096), columns.map(valuesOf));
  });

  test('a projection is a pack of fewer columns', () => {
    const batch = everySample(100);
    const stored = storeSegment(batch);
    const [[file, whole]] = stored.contents;
    const projected = projectPack(whole, [23, 2, 23, 4000], file);
    expect(projected.length).toBeLessThan(whole.length / 4);
    stored.contents.set(file, projected);
    const reader = stored.open();
    for (const at of [2, 23])
      deepStrictEqual(valuesOf(reader.decode(at, { start: 0, end: 100 })), valuesOf(batch.columns[at]));
    expect(() => reader.column(3)).toThrow('has no column 3');
    reader.close();
    expect(stored.files.pool.statistics().usedBytes).toBe(0);
  });
});

describe('reading', () => {
  test('only what is asked for is read, and only once', () => {
    const [pool, counters] = [new BufferPool(MiB), { slicesRead: 0 }];
    const open = onDisk(storeSegment(everySample(100)), pool, counters);
    for (const reader of [open(), open()]) {
      const column = reader.column(2);
      if ('codes' in column) expect(column.codes.slice(3)).toBe(column.codes.slice(3));
      reader.close();
    }
    // The directory, the descriptor and the slice.
    expect(pool.statistics().misses).toBe(3);
    expect(counters.slicesRead).toBe(2);
  });

  test.each([4, 1000])('data %i times the budget reads correctly', (times) => {
    const batches = [1, 2, 3, 4].map((seed) => everySample(300, seed));
    const stored = batches.map((batch) => storeSegment(batch));
    const sizeBytes = stored
      .flatMap(({ contents }) => [...contents.values()])
      .reduce((sum, bytes) => sum + bytes.length, 0);
    const pool = new BufferPool(sizeBytes / times);
    const openers = stored.map((segment) => onDisk(segment, pool));
    for (const at of [0, 1, 2, 3, 3, 0, 2]) {
      deepStrictEqual(readAll(openers[at](), SAMPLES.length), batches[at].columns.map(valuesOf));
      expect(pool.statistics().usedBytes).toBeLessThanOrEqual(sizeBytes / times);
    }
  });

  test('the live mask is the rows that are not deleted', () => {
    expect(storeSegment(everySample(5)).open().live()).toBeNull();
    const reader = storeSegment(everySample(5), { deleted: [0, 3] }).open();
    expect([...rowsOfMask(reader.live()!, reader.sliceBytes)]).toEqual([1, 2, 4]);
    expect(() =>
      storeSegment(everySample(5), { deleted: [5] })
        .open()
        .live(),
    ).toThrow('past the last');
  });

  test('a missing file, and a newer format, are named as such', () => {
    const stored = storeSegment(everySample(5));
    const open = onDisk(stored, new BufferPool(MiB));
    const [[file, bytes]] = stored.contents;
    rmSync(join(folder, file));
    expect(() => readAll(open(), 1)).toThrow(expect.objectContaining({ code: '58P01', file }));
    const deletes = encodeBitmapFile(Bitmap.EMPTY);
    for (const newer of [bytes, deletes]) newer.set([2, 0, 0xfd, 0xff], 4);
    const refusal = expect.objectContaining({
      code: '0A000',
      message: expect.stringContaining('format 2, which is newer'),
    });
    expect(() => readAll(stored.open(), 1)).toThrow(refusal);
    expect(() => decodeBitmapFile(deletes, file)).toThrow(refusal);
  });
});

const ODD_FIELDS = [
  0,
  -1,
  1,
  0.5,
  255,
  2 ** 27,
  2 ** 40,
  Number.NaN,
  0n,
  -1n,
  2n ** 70n,
  2n ** 900n,
  null,
  'terms',
  'scaled',
  INTEGER,
];

/** Damages a one-column pack, then makes its checksums right again. */
function forge(pack: Uint8Array, random: Random): Uint8Array {
  const [rowCount, , , , descriptorBytes] = new Uint32Array(pack.buffer, 12, 5);
  const old = decodeMessage<Descriptor>(pack.subarray(36, 36 + descriptorBytes));
  const body = pack.subarray(36 + descriptorBytes);
  const sections = Array.from(old.ends, (end, i) => body.subarray(old.ends[i - 1] ?? 0, end));
  const fields: Record<string, unknown> = { ...old };
  const [kind, at] = [random(), below(random, sections.length)];
  if (kind < 0.6) sections[at] = damage(sections[at], random);
  fields.ends = Uint32Array.from(sections, (_, i) => Buffer.concat(sections.slice(0, i + 1)).length);
  fields.checksums = Uint32Array.from(sections, (section) => crc32(section));
  if (kind >= 0.6 && kind < 0.85) fields[pick(random, Object.keys(fields))] = pick(random, ODD_FIELDS);
  const descriptor = kind < 0.85 ? encodeMessage(fields) : damage(encodeMessage(fields), random);
  const bytes = Buffer.concat([descriptor, ...sections]);
  const entry = { position: 0, sizeBytes: bytes.length, descriptorBytes: descriptor.length };
  return writePack(rowCount, [{ ...entry, descriptorChecksum: crc32(descriptor), pieces: [bytes] }]);
}

describe('damage', () => {
  const random = seededRandom(5);
  const columns = SAMPLES.map((sample) => sampleColumn(sample, random, 700, 0.002));

  /** How many damaged packs were refused. Any failure but XX001 is thrown. */
  function countRefusals(
    rounds: number,
    spoil: (pack: Uint8Array) => Uint8Array,
    check: (read: unknown, wanted: unknown) => void,
  ): number {
    let refused = 0;
    for (const column of columns) {
      const stored = storeSegment({ rowCount: column.length, columns: [column] });
      const [[file, pack]] = stored.contents;
      for (let round = 0; round < rounds; round++) {
        stored.contents.set(file, spoil(pack));
        try {
          check(readAll(stored.open(), 1)[0], valuesOf(column));
        } catch (error) {
          if (!(error instanceof SlicebaseError && error.code === 'XX001' && error.file === file)) throw error;
          refused++;
        }
      }
      expect(stored.files.pool.statistics().usedBytes + scratch.mark()).toBe(0);
    }
    return refused;
  }

  test('a damaged pack never gives a wrong value', () => {
    expect(countRefusals(100, (pack) => damage(pack, random), deepStrictEqual)).toBeGreaterThan(85 * columns.length);
  });

  test('with its checksums repaired, it gives a clean error or the right number of values', () => {
    const sameLength = (read: unknown, wanted: unknown) => expect(read).toHaveLength((wanted as unknown[]).length);
    expect(countRefusals(150, (pack) => forge(pack, random), sameLength)).toBeGreaterThan(40 * columns.length);
  });

  test('every flipped bit of a pack or a bit-vector file is caught', () => {
    const batch = { rowCount: 9, columns: [sampleColumn(SAMPLES[2], random, 9, 0.3)] };
    const stored = storeSegment(batch, { deleted: [1] });
    for (const bytes of stored.contents.values()) {
      for (let bit = 0; bit < 8 * bytes.length; bit++) {
        bytes[bit >>> 3] ^= 1 << (bit & 7);
        stored.files.pool.close();
        const reader = stored.open();
        expect(() => [reader.live(), readAll(reader, 1)]).toThrow('is damaged');
        bytes[bit >>> 3] ^= 1 << (bit & 7);
      }
    }
    expect([...stored.contents.values()][0]).toEqual(buildPacks(batch, 0).packs[0].bytes);
  });
});
