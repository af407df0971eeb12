import {
  constant,
  DOUBLE,
  type Expr,
  type Field,
  isFloat,
  isInteger,
  LIMITS,
  type NearestRequest,
  SlicebaseError,
  SqlState,
  typeName,
} from '../../../packages/core/index.ts';
import { callFunction, castTo, operator, sumOf } from '../../../packages/scalar/index.ts';

type Metric = NearestRequest['metric'];

const OPERATORS = new Map<Metric, string>([
  ['manhattan', '<+>'],
  ['euclidean', '<->'],
  ['inner_product', '<#>'],
  ['cosine', '<=>'],
]);

export function invalid(message: string, code: string = SqlState.invalidParameterValue): SlicebaseError {
  return new SlicebaseError(code, message);
}

/** Checks the metric, the columns and every point, so that no search starts that a later point would fail. */
export function checkSpace({ metric, points }: NearestRequest, fields: readonly Field[]): void {
  if (!OPERATORS.has(metric)) throw invalid(`the metric must be one of ${[...OPERATORS.keys()].join(', ')}`);
  const [{ type: first }] = fields;
  const isVector = fields.length === 1 && first.kind === 'vector';
  if (!isVector) checkNumberColumns(metric, fields);
  const dimensions = isVector ? first.dimensions : fields.length;
  const space = isVector ? `column "${fields[0].name}" has` : 'the columns make';
  for (const [index, point] of points.entries()) {
    if (point.length !== dimensions) {
      throw invalid(
        `point ${index} has ${point.length} dimensions, but ${space} ${dimensions}`,
        SqlState.dataException,
      );
    }
    const at = point.findIndex((value) => !Number.isFinite(isVector ? Math.fround(value) : value));
    if (at >= 0) {
      const wanted = isVector ? 'a finite number within the range of real' : 'a finite number';
      throw invalid(
        `point ${index} has ${point[at]} in dimension ${at}, where it needs ${wanted}`,
        SqlState.dataException,
      );
    }
  }
}

function checkNumberColumns(metric: Metric, fields: readonly Field[]): void {
  const other = fields.find(({ type }) => !isInteger(type) && !isFloat(type) && type.kind !== 'numeric');
  if (other) {
    const message = `column "${other.name}" is ${typeName(other.type)}; name one vector column, or only number columns`;
    throw invalid(message, SqlState.datatypeMismatch);
  }
  if (fields.length > LIMITS.sumTerms) {
    const message = `a distance over ${fields.length} columns is past the limit of ${LIMITS.sumTerms} terms; use a vector column`;
    throw invalid(message, SqlState.programLimitExceeded);
  }
  if (metric === 'cosine') throw invalid('cosine distance needs a vector column', SqlState.featureNotSupported);
}

/** As the vector operators define it, in doubles. */
export function distanceTo(point: Float64Array, columns: readonly Expr[], metric: Metric): Expr {
  const [first] = columns;
  if (first.type.kind === 'vector') {
    return operator(OPERATORS.get(metric) as string, first, constant(first.type, Float32Array.from(point)));
  }
  const terms = columns.map((column, index) => {
    const [value, coordinate] = [castTo(column, DOUBLE, 'explicit'), constant(DOUBLE, point[index])];
    if (metric === 'inner_product') return { negated: true, operand: operator('*', value, coordinate) };
    const gap = operator('-', value, coordinate);
    return { negated: false, operand: metric === 'manhattan' ? callFunction('abs', [gap]) : operator('*', gap, gap) };
  });
  return metric === 'euclidean' ? callFunction('sqrt', [sumOf(terms)]) : sumOf(terms);
}
