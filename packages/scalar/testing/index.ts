import fc from 'fast-check';
import {
  BOOLEAN,
  type Column,
  columnOf,
  concatColumns,
  DOUBLE,
  INTEGER,
  numericType,
  type SqlType,
  TEXT,
  TEXT_ARRAY,
  type Value,
  vectorType,
} from '../../core/index.ts';

const EDGES = [0n, 1n, 2n ** 32n, 2n ** 53n - 1n, 2n ** 53n, 2n ** 63n - 1n, 2n ** 63n, 2n ** 64n + 1n, 10n ** 37n];

/** Types whose values collide often, and sit on the edges between forms. */
const KINDS: readonly (readonly [SqlType, fc.Arbitrary<Value>])[] = [
  [BOOLEAN, fc.boolean()],
  [INTEGER, fc.bigInt(-4n, 4n)],
  [INTEGER, fc.bigInt(-(2n ** 31n), 2n ** 31n - 1n)],
  [numericType(38, 0), fc.constantFrom(...EDGES.slice(0, 4).flatMap((edge) => [edge, -edge]))],
  [numericType(38, 0), fc.constantFrom(...EDGES.flatMap((edge) => [edge, -edge]))],
  [DOUBLE, fc.constantFrom(0, -0, 1.5, -1.5, 5e-324, -5e-324, Number.NaN, 1 / 0, -1 / 0)],
  [TEXT, fc.string({ unit: fc.constantFrom('a', '\uffee', '😀'), maxLength: 2 })],
  [TEXT_ARRAY, fc.array(fc.constantFrom('', 'a', 'a,a'), { maxLength: 2 })],
  [vectorType(1), fc.constantFrom(0, -0, 1).map((value) => Float32Array.of(value))],
];

export interface Rows {
  readonly types: readonly SqlType[];
  readonly rows: readonly Value[][];
}

/** Up to 200 rows of one to three columns, with NULLs. */
export const awkwardRows: fc.Arbitrary<Rows> = fc
  .array(fc.constantFrom(...KINDS), { minLength: 1, maxLength: 3 })
  .chain((kinds) => {
    const row = fc.tuple(...kinds.map(([, values]) => fc.option(values)));
    return fc.array(row, { maxLength: 200, size: 'max' }).map((rows) => ({ types: kinds.map(([type]) => type), rows }));
  });

/** Each column is joined from two, so that its dictionary repeats itself. */
export function columnsOfRows({ types, rows }: Rows): Column[] {
  const halves = [rows.slice(0, rows.length >> 1), rows.slice(rows.length >> 1)];
  const part = (half: readonly Value[][], at: number): Value[] => half.map((row) => row[at]);
  return types.map((type, at) => concatColumns(halves.map((half) => columnOf(type, part(half, at)))));
}
