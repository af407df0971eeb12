/** Seeded tables. Every engine is given the same rows, in the same order. */
import { type Batch, CHUNK_ROWS, type Column, type Field, INTEGER, vectorType } from '../packages/core/index.ts';
import { type Random, seededRandom } from '../packages/kernels/testing/index.ts';
import type { GeneratedTable } from './ssb/tables.ts';

export type { GeneratedTable };

function gaussian(random: Random): number {
  return Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
}

/** Each gives a fraction from 0 up to 1. */
export const DISTRIBUTIONS = {
  uniform: (random: Random): number => random(),
  normal: (random: Random): number => Math.min(0.999_999, Math.max(0, 0.5 + gaussian(random) / 10)),
  skewed: (random: Random): number => random() ** 6,
  /** Nine cells in ten are the top value, so thousands of rows share each of the best scores. */
  tied: (random: Random): number => (random() < 0.9 ? 0.999_999 : 0),
};

export type Distribution = keyof typeof DISTRIBUTIONS;

function numbers(length: number, value: (row: number) => number): Column {
  const values = new Float64Array(length);
  for (let row = 0; row < length; row++) values[row] = value(row);
  return { form: 'numbers', type: INTEGER, length, nulls: null, values };
}

function generated(
  name: string,
  rowCount: number,
  fields: readonly Field[],
  columns: (length: number, random: Random) => Column[],
): GeneratedTable {
  function* batches(): Generator<Batch> {
    const random = seededRandom(1);
    for (let first = 0; first < rowCount; first += CHUNK_ROWS) {
      const length = Math.min(CHUNK_ROWS, rowCount - first);
      yield { rowCount: length, columns: [numbers(length, (row) => first + row), ...columns(length, random)] };
    }
  }
  return { name, fields: [{ name: 'id', type: INTEGER }, ...fields], batches };
}

/** `id`, then a column for each entry of `sizes`, of whole numbers from 0 up to its size. */
export function integerTable(
  name: string,
  rowCount: number,
  sizes: Readonly<Record<string, number>>,
  distribution: Distribution = 'uniform',
): GeneratedTable {
  const draw = DISTRIBUTIONS[distribution];
  const fields = Object.keys(sizes).map((column) => ({ name: column, type: INTEGER }));
  return generated(name, rowCount, fields, (length, random) =>
    Object.values(sizes).map((size) => numbers(length, () => Math.floor(draw(random) * size))),
  );
}

export function attributes(count: number, bits: number): Record<string, number> {
  return Object.fromEntries(Array.from({ length: count }, (_, at) => [`c${at}`, 2 ** bits]));
}

const CLUSTERS = 100;

/** Draws points around 100 centres, which lie about three times as far apart as a cluster is wide. */
export function clusteredPoints(dimensions: number): (random: Random, into?: Float32Array) => Float32Array {
  const seeded = seededRandom(7);
  const centres = Float32Array.from({ length: CLUSTERS * dimensions }, () => gaussian(seeded));
  return (random, into = new Float32Array(dimensions)) => {
    const centre = Math.floor(random() * CLUSTERS) * dimensions;
    for (let at = 0; at < dimensions; at++) into[at] = centres[centre + at] + 0.3 * gaussian(random);
    return into;
  };
}

/** `id`, `tag` from 0 to 9, and the vector `v`, which `fill` writes. */
export function vectorTable(
  name: string,
  rowCount: number,
  dimensions: number,
  fill: (random: Random, into: Float32Array, row: number) => unknown,
): GeneratedTable {
  const type = vectorType(dimensions);
  return generated(
    name,
    rowCount,
    [
      { name: 'tag', type: INTEGER },
      { name: 'v', type },
    ],
    (length, random) => {
      const values = new Float32Array(length * dimensions);
      for (let row = 0; row < length; row++)
        fill(random, values.subarray(row * dimensions, (row + 1) * dimensions), row);
      return [
        numbers(length, () => Math.floor(random() * 10)),
        { form: 'vectors', type, length, nulls: null, dimensions, values },
      ];
    },
  );
}
