import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { formatValue, parseValue, rowsOf, SlicebaseError, SqlState, vectorType } from '../core/index.ts';
import { fixture, pathOf, read } from './testing/read.ts';

/** FUZZ_RUNS and FUZZ_SEED make a longer or another search. */
const numRuns = Number(process.env.FUZZ_RUNS ?? 150);
const seed = Number(process.env.FUZZ_SEED ?? 1);

const TOKENS = [
  '"',
  '""',
  ',',
  ';',
  '\t',
  '\n',
  '\r',
  '\\',
  '\0',
  '{',
  '[',
  ']',
  '}',
  ':',
  '-',
  '.',
  'e999',
  '9'.repeat(40),
  '\xff',
  '\xff\xff\xff\x7f',
  '\xc3',
  ' ',
];
const edit = fc.record({
  at: fc.nat(),
  removed: fc.constantFrom(-1, -1, -1, 0, 1, 5),
  added: fc.oneof(
    fc.constantFrom(...TOKENS).map((token) => Buffer.from(token, 'latin1')),
    fc.uint8Array({ maxLength: 2 }),
  ),
});

/** A removal of -1 overwrites, which keeps the offsets of a binary format in place. */
function mutants(original: Buffer): Buffer[] {
  return fc.sample(fc.array(edit, { minLength: 1, maxLength: 3 }), { seed, numRuns, unbiased: true }).map((edits) =>
    edits.reduce((bytes, { at, removed, added }) => {
      const start = at % bytes.length;
      return Buffer.concat([
        bytes.subarray(0, start),
        added,
        bytes.subarray(start + (removed < 0 ? added.length : removed)),
      ]);
    }, original),
  );
}

function expectClean(error: unknown): void {
  if (!(error instanceof SlicebaseError) || error.code === SqlState.internalError) throw error;
}

const CSV = 'id,name,at,amount,v\n1,"a ""b""",31/03/2026 14:05,"1,234.5","[1,2]"\n2,é,01/04/2026,-2e3,"[3,4]"\n';
const FIXTURES = [
  'german-excel.csv',
  'utf16-tabs.txt',
  'big-ints.jsonl',
  'types.parquet',
  'types-v2.parquet',
  'types.arrow',
  'types.arrows',
  'book.xlsx',
];

it.each<[string, Buffer]>([
  ['CSV', Buffer.from(CSV)],
  ['gzip', gzipSync(CSV)],
  ['a JSON array', Buffer.from('[{"a":-1.5e3,"b":"x\\u00e9\\n","c":[1,2]},\n{"a":null,"d":{"e":[true]}}]')],
  ...FIXTURES.map((name): [string, Buffer] => [name, readFileSync(fixture(name))]),
])('damage to %s gives whole batches or a clean error', async (_, original) => {
  let refusedCount = 0;
  for (const [run, bytes] of mutants(original).entries()) {
    const loaded = await read(bytes, { rejects: run % 2 ? pathOf('rejects.csv') : undefined }).catch(expectClean);
    if (!loaded) refusedCount++;
    for (const batch of loaded?.batches ?? []) {
      expect(batch.columns.map(({ length }) => length)).toEqual(loaded?.fields.map(() => batch.rowCount));
      expect(rowsOf(batch).flat()).not.toContain(undefined);
    }
  }
  expect(refusedCount).toBeGreaterThan(0);
});

it('damage to the text of a vector gives that many finite numbers or a clean error', () => {
  const type = vectorType(3);
  let readCount = 0;
  for (const bytes of mutants(Buffer.from('[1.5, -2e-3,300000]'))) {
    let vector: Float32Array;
    try {
      vector = parseValue(type, bytes.toString('latin1')) as Float32Array;
    } catch (error) {
      expectClean(error);
      continue;
    }
    readCount++;
    expect(Array.from(vector, Number.isFinite)).toEqual([true, true, true]);
    expect(parseValue(type, formatValue(type, vector))).toEqual(vector);
  }
  expect(readCount).toBeGreaterThan(0);
});
