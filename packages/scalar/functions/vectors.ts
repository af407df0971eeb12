/** Distances are sums of doubles, over the 32-bit values in dimension order. Ranking must agree to the last bit. */
import { DOUBLE, type Expr, INTEGER, SqlState, type SqlType, type VectorColumn } from '../../core/index.ts';
import { anyNull, numberColumn, rowMask } from '../columns/numbers.ts';
import { define, invalidArgument, type Kernel, type Overload, perRow } from './overload.ts';

type Measure = (a: Float32Array, aAt: number, b: Float32Array, bAt: number, dimensions: number) => number;

const manhattan: Measure = (a, aAt, b, bAt, dimensions) => {
  let total = 0;
  for (let i = 0; i < dimensions; i++) total += Math.abs(a[aAt + i] - b[bAt + i]);
  return total;
};

const euclidean: Measure = (a, aAt, b, bAt, dimensions) => {
  let total = 0;
  for (let i = 0; i < dimensions; i++) {
    const gap = a[aAt + i] - b[bAt + i];
    total += gap * gap;
  }
  return Math.sqrt(total);
};

const dot: Measure = (a, aAt, b, bAt, dimensions) => {
  let total = 0;
  for (let i = 0; i < dimensions; i++) total += a[aAt + i] * b[bAt + i];
  return total;
};

const negatedDot: Measure = (a, aAt, b, bAt, dimensions) => -dot(a, aAt, b, bAt, dimensions);

/** NaN if either vector is all zeros. */
const cosine: Measure = (a, aAt, b, bAt, dimensions) => {
  const norms = Math.sqrt(dot(a, aAt, a, aAt, dimensions) * dot(b, bAt, b, bAt, dimensions));
  return 1 - Math.max(-1, Math.min(dot(a, aAt, b, bAt, dimensions) / norms, 1));
};

function measuring(measure: Measure): Kernel {
  return (operands, type, length) => {
    const [a, b = a] = operands as VectorColumn[];
    const { dimensions } = a;
    const [aMask, bMask] = [rowMask(a), rowMask(b)];
    const values = new Float64Array(length);
    for (let row = 0; row < length; row++) {
      values[row] = measure(a.values, (row & aMask) * dimensions, b.values, (row & bMask) * dimensions, dimensions);
    }
    return numberColumn(type, values, anyNull(operands, length));
  };
}

function distanceType(operands: readonly Expr[]): SqlType {
  const [a, b] = operands.map(({ type }) => (type.kind === 'vector' ? type.dimensions : 0));
  if (a !== b) throw invalidArgument(`different vector dimensions ${a} and ${b}`, SqlState.dataException);
  return DOUBLE;
}

const norm: Measure = (a, aAt, b, bAt, dimensions) => Math.sqrt(dot(a, aAt, b, bAt, dimensions));
const dimensionCount = (vector: Float32Array): bigint => BigInt(vector.length);

export const VECTOR_FUNCTIONS: readonly Overload[] = [
  define('<+> or l1_distance(vector, vector)', distanceType, measuring(manhattan)),
  define('<-> or l2_distance(vector, vector)', distanceType, measuring(euclidean)),
  define('<#>(vector, vector)', distanceType, measuring(negatedDot)),
  define('<=> or cosine_distance(vector, vector)', distanceType, measuring(cosine)),
  define('inner_product(vector, vector)', distanceType, measuring(dot)),
  define('vector_norm(vector)', DOUBLE, measuring(norm)),
  define('vector_dims(vector)', INTEGER, perRow(dimensionCount)),
];
