import type { MessageTypeDefinition } from '@grpc/proto-loader';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  type Batch,
  batchOf,
  exactRange,
  MiB,
  parseTypeName,
  rowsOf,
  SlicebaseError,
  type SqlType,
  sliceBatch,
  TEXT,
  type Value,
} from '../../core/index.ts';
import type { v1 } from '../generated/index.ts';
import { loadPackage } from '../service.ts';
import { BatchDecoder, encodeBatch } from './wire-batch.ts';

const step = loadPackage('slicebase.v1')['slicebase.v1.LoadRequest'] as MessageTypeDefinition<
  v1.LoadRequest,
  v1.LoadRequest__Output
>;
const TYPES = 'boolean;smallint;integer;bigint;numeric(38,4);real;double;text;date;timestamp;interval;text[];vector(3)'
  .split(';')
  .map(parseTypeName);

function values(type: SqlType): fc.Arbitrary<Value> {
  const text = fc.string({ unit: 'binary', maxLength: 4 });
  switch (type.kind) {
    case 'boolean':
      return fc.boolean();
    case 'real':
      return fc.float();
    case 'double':
      return fc.double();
    case 'text':
      return text;
    case 'text[]':
      return fc.array(text, { maxLength: 3 });
    case 'vector':
      return fc.float32Array({ minLength: 3, maxLength: 3, noNaN: true, noDefaultInfinity: true });
    case 'interval':
      return fc.record({ months: fc.integer(), days: fc.integer(), microseconds: fc.bigInt(-(2n ** 62n), 2n ** 62n) });
    default: {
      const [least, greatest] = exactRange(type);
      const edges = [2n ** 31n, 2n ** 32n, 2n ** 53n, 2n ** 63n].flatMap((n) => [n - 1n, n, n + 1n, -n, -n - 1n]);
      const inRange = [least, greatest, 0n, -1n, ...edges].filter((n) => n >= least && n <= greatest);
      return fc.oneof(fc.bigInt(least, greatest), fc.constantFrom(...inRange));
    }
  }
}

function receive(types: readonly SqlType[], messages: readonly Buffer[]): Value[][] {
  const decoder = new BatchDecoder(types.map((type) => ({ name: 'c', type })));
  const batches = messages.map((bytes) => decoder.add(step.deserialize(bytes)));
  decoder.checkIdle();
  return batches.flatMap((batch) => (batch ? rowsOf(batch) : []));
}

const send = (batch: Batch): Buffer[] => Array.from(encodeBatch(batch), (message) => step.serialize(message));

describe('a batch on the wire', () => {
  test.each(TYPES)('keeps every value of $kind', (type) => {
    const property = fc.property(fc.array(fc.option(values(type)), { maxLength: 4 }), (cells) => {
      const rows = cells.map((cell) => [cell]);
      expect(receive([type], send(batchOf([type], rows)))).toEqual(rows);
    });
    fc.assert(property, { seed: 1, numRuns: 150 });
  });

  test('stays under 4 MiB a message, for many rows and for one huge cell', () => {
    const rows = Array.from({ length: 3000 }, (_, row) => [row === 1500 ? 'é'.repeat(8 * MiB) : `${row}`.repeat(600)]);
    const messages = send(batchOf([TEXT], rows));
    expect(Math.max(...messages.map(({ length }) => length))).toBeLessThan(4 * MiB);
    expect(receive([TEXT], messages).every(([text], row) => text === rows[row][0])).toBe(true);
    expect(() => receive([TEXT], send(batchOf([TEXT], [rows[1500]])).slice(0, -1))).toThrow('before its last piece');
  });

  test('leaves behind the dictionary entries that it does not use', () => {
    const [message] = send(sliceBatch(batchOf([TEXT], [['kept'], ['another row’s']]), 0, 1));
    expect(step.deserialize(message).batch?.columns[0].texts?.dictionary).toEqual(['kept']);
  });
});

describe('a batch from a careless client', () => {
  const int64s = (...numbers: bigint[]): Buffer => Buffer.from(BigInt64Array.from(numbers).buffer);
  const uint32s = (...numbers: number[]): Buffer => Buffer.from(Uint32Array.from(numbers).buffer);

  test.each<[string, number, v1.Column, string]>([
    ['integer', 2, { int64s: int64s(1n) }, 'should hold 16 bytes'],
    ['integer', 2 ** 32 - 1, {}, 'should hold'],
    ['integer', 1, { int64s: int64s(2n ** 31n) }, 'out of range'],
    ['integer', 1, { float64s: int64s(1n) }, 'int64s should hold'],
    ['bigint', 1, { int128s: int64s(0n, 1n) }, 'out of range'],
    ['boolean', 1, { int64s: int64s(2n) }, 'out of range'],
    ['date', 1, { int64s: int64s(2n ** 60n) }, 'out of range'],
    ['integer', 1, { int64s: int64s(1n), nulls: Buffer.of(2) }, 'only 0 and 1'],
    ['real', 1, { float64s: Buffer.from(Float64Array.of(1e300).buffer) }, 'out of range'],
    ['vector(1)', 1, { float32s: Buffer.from(Float32Array.of(Number.NaN).buffer) }, 'finite'],
    ['text', 1, { texts: { dictionary: ['a'], codes: uint32s(1) } }, 'outside the dictionary'],
    ['text', 1, {}, 'needs texts'],
    ['text[]', 1, { texts: { dictionary: ['a'], listLengths: uint32s(2 ** 31) } }, 'should hold'],
  ])('is refused: %s, %d rows (%#)', (type, rowCount, column, message) => {
    const bytes = step.serialize({ batch: { rowCount, columns: [column] } });
    expect(() => receive([parseTypeName(type)], [bytes])).toThrow(new RegExp(`^column "c": .*${message}`));
  });

  test('gives sound rows or a clean error, whichever byte is damaged', () => {
    const row = TYPES.map((type) => fc.sample(values(type), { seed: 2, numRuns: 1 })[0]);
    const whole = step.deserialize(send(batchOf(TYPES, [row, row.map(() => null)]))[0]).batch;
    const data = (loadPackage('slicebase.v1')['slicebase.v1.Batch'] as typeof step).serialize(whole as v1.LoadRequest);
    for (let at = 0; at < data.length; at++) {
      const damaged = Buffer.from(data);
      damaged[at] ^= 0x85;
      let outcome: unknown;
      try {
        outcome = receive(TYPES, [step.serialize({ batchPiece: { data: damaged } })]).flat();
      } catch (error) {
        outcome = error;
      }
      if (outcome instanceof SlicebaseError) expect(outcome.code).toMatch(/^(08P01|22)/);
      else expect(outcome).toSatisfy((cells) => Array.isArray(cells) && !cells.includes(undefined));
    }
  });
});
