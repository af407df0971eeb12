import {
  BIGINT,
  BOOLEAN,
  type Column,
  columnOf,
  DOUBLE,
  INTEGER,
  numericType,
  REAL,
  type SqlType,
  TEXT,
  TEXT_ARRAY,
  TIMESTAMP,
  type Value,
  vectorType,
} from '../../core/index.ts';
import { below, pick, type Random } from '../../kernels/testing/index.ts';
import type { StoredColumn } from '../index.ts';

export interface Sample {
  readonly name: string;
  readonly type: SqlType;
  /** What a few hundred of its values are stored as. */
  readonly encoding: StoredColumn['encoding'];
  value(random: Random, row: number): Value;
}

const bits = (random: Random, count: number): bigint =>
  BigInt.asUintN(
    count,
    [0, 1, 2, 3].reduce((all) => (all << 32n) | BigInt(below(random, 2 ** 32)), 0n),
  );
const PIECES = ['', 'a', 'ab', '\0', 'é', '\ufeff', '\ue000', '\uffff', '😀', 'a long prefix that many strings share '];
const word = (random: Random): string => Array.from({ length: below(random, 5) }, () => pick(random, PIECES)).join('');
const ODD_FLOATS = [Number.NaN, Infinity, -Infinity, -0, 0, 5e-324, -5e-324, Number.MAX_VALUE, -1e300, 1];
const vector = (value: (dimension: number) => number): Float32Array =>
  Float32Array.from({ length: 5 }, (_, dimension) => value(dimension));

const TABLE: [string, SqlType, Sample['encoding'], Sample['value']][] = [
  ['booleans', BOOLEAN, 'exact', (random) => random() < 0.5],
  ['a constant', INTEGER, 'exact', () => -7n],
  ['small integers', INTEGER, 'exact', (random) => BigInt(below(random, 300) - 100)],
  ['row numbers', INTEGER, 'exact', (_, row) => BigInt(row)],
  ['rare outliers', INTEGER, 'exact', (random) => (random() < 0.002 ? bits(random, 31) : 3n)],
  ['32 bits', BIGINT, 'exact', (random) => bits(random, 32)],
  ['51 bits', BIGINT, 'exact', (random) => bits(random, 51) - 2n ** 50n],
  ['safe extremes', BIGINT, 'exact', (random) => pick(random, [2n ** 53n - 1n, 1n - 2n ** 53n, 2n])],
  ['64-bit extremes', BIGINT, 'exact', (random) => pick(random, [2n ** 63n - 1n, -(2n ** 63n), bits(random, 63)])],
  ['far from zero', BIGINT, 'exact', (random) => 2n ** 62n + 6n * bits(random, 9)],
  [
    '38 digits',
    numericType(38, 2),
    'exact',
    (random) => pick(random, [10n ** 38n - 1n, 1n - 10n ** 38n, bits(random, 126)]),
  ],
  ['minutes', TIMESTAMP, 'exact', (random) => 1_700_000_040_000_000n + 60_000_000n * bits(random, 12)],
  ['prices', DOUBLE, 'scaled', (random) => (below(random, 100_000) - 500) / 100],
  ['long decimals', DOUBLE, 'scaled', (random) => below(random, 2 ** 45) / 1e9],
  ['real tenths', REAL, 'scaled', (random) => Math.fround(below(random, 1000) / 10)],
  ['signed zeros', DOUBLE, 'quantised', (random) => pick(random, [0, -0, 1])],
  ['doubles', DOUBLE, 'quantised', (random) => (random() - 0.3) * Math.PI],
  ['close doubles', DOUBLE, 'quantised', (random) => 1 + below(random, 9) * Number.EPSILON],
  ['tiny doubles', DOUBLE, 'quantised', (random) => (below(random, 9) - 4) * 5e-324],
  ['odd doubles', DOUBLE, 'quantised', (random) => pick(random, ODD_FLOATS)],
  ['only NaN', DOUBLE, 'quantised', () => Number.NaN],
  ['reals', REAL, 'quantised', (random) => Math.fround(random() * 1e3 * Math.E)],
  ['few strings', TEXT, 'dictionary', (random) => pick(random, PIECES)],
  ['many strings', TEXT, 'dictionary', word],
  ['ascii keys', TEXT, 'dictionary', (random) => `key-${below(random, 1e6)}`],
  ['tags', TEXT_ARRAY, 'terms', (random) => Array.from({ length: below(random, 4) }, () => word(random))],
  ['empty arrays', TEXT_ARRAY, 'terms', () => []],
  ['pixels', vectorType(5), 'scaled-vector', (random) => vector((d) => 2 * below(random, 4 ** d) - d)],
  ['decimal vectors', vectorType(5), 'scaled-vector', (random) => vector(() => below(random, 1000) / 1000)],
  ['embeddings', vectorType(5), 'quantised-vector', (random) => vector((d) => (random() - 0.4) * Math.PI ** d)],
  ['odd vectors', vectorType(5), 'quantised-vector', (random) => vector(() => pick(random, ODD_FLOATS))],
];

export const SAMPLES: readonly Sample[] = TABLE.map(([name, type, encoding, value]) => ({
  name,
  type,
  encoding,
  value,
}));

export function sampleColumn(sample: Sample, random: Random, rowCount: number, nullShare: number): Column {
  const values = Array.from({ length: rowCount }, (_, row) =>
    random() < nullShare ? null : sample.value(random, row),
  );
  return columnOf(sample.type, values);
}
