/** Writes the SQL for `topK` and `knn`. Every name is quoted and every number is a parameter. */
import type { NearestRequest } from '../core/index.ts';
import { quoteName } from '../sql/index.ts';
import { checkOptionNames, invalid } from './errors.ts';
import type { Input } from './parameters.ts';
import { type Statement, statementOf } from './query.ts';

type ByColumn = Readonly<Record<string, number>>;

interface RankingOptions {
  readonly table: string;
  readonly k: number;
  /** The columns to return. By default, all. */
  readonly select?: readonly string[];
  /** A condition. Write it with the `sql` tag when it holds values. */
  readonly where?: Statement | string;
  readonly signal?: AbortSignal;
}

export interface TopKOptions extends RankingOptions {
  /** A row's score is the sum of these columns, each times its weight. */
  readonly weights: ByColumn;
  /** By default, `highest`. */
  readonly best?: 'highest' | 'lowest';
}

interface VectorPoint {
  readonly column: string;
  readonly point: ArrayLike<number>;
  /** By default, `euclidean`. */
  readonly metric?: NearestRequest['metric'];
}

interface ColumnPoint {
  /** A coordinate for each number column that counts. */
  readonly point: ByColumn;
  /** Multiplies a column's term of the distance. By default, 1. */
  readonly weights?: ByColumn;
  /** By default, `euclidean`. */
  readonly metric?: 'manhattan' | 'euclidean';
}

export type KnnOptions = RankingOptions & (VectorPoint | ColumnPoint);

const RANKING_OPTIONS = ['table', 'k', 'select', 'where', 'signal'] as const;

const OPERATORS = new Map([
  ['manhattan', '<+>'],
  ['euclidean', '<->'],
  ['inner_product', '<#>'],
  ['cosine', '<=>'],
]);

/** Takes a value, and gives the `$n` that stands for it. */
type Bind = (value: Input) => string;

/** The condition's values come first, so that its text keeps its numbering. Rows that score NULL come last. */
function ranked(options: RankingOptions, name: string, order: string, measure: (bind: Bind) => string): Statement {
  const { table, k, select } = options;
  if (!Number.isSafeInteger(k) || k < 0) throw invalid(`k must be a whole number, not ${k}`);
  const condition = options.where === undefined ? undefined : statementOf(options.where);
  const values = [...(condition?.values ?? [])];
  const outputs = [`${measure((value) => `$${values.push(value)}`)} AS ${name}`, ...(select?.map(quoteName) ?? ['*'])];
  const where = condition ? ` WHERE (${condition.text}\n)` : '';
  return {
    text: `SELECT ${outputs.join(', ')} FROM ${quoteName(table)}${where} ORDER BY 1 ${order} LIMIT ${k}`,
    values,
  };
}

function entriesOf(what: string, byColumn: ByColumn): [string, number][] {
  const entries = Object.entries(byColumn);
  if (entries.length === 0) throw invalid(`${what} must name at least one column`);
  const [name] = entries.find(([, value]) => !Number.isFinite(value)) ?? [];
  if (name !== undefined) throw invalid(`${what} must give "${name}" a finite number`);
  return entries;
}

export function topKStatement(options: TopKOptions): Statement {
  checkOptionNames('topK', options, [...RANKING_OPTIONS, 'weights', 'best']);
  const { weights, best = 'highest' } = options;
  if (best !== 'highest' && best !== 'lowest') throw invalid(`best must be highest or lowest, not ${best}`);
  return ranked(options, 'score', best === 'highest' ? 'DESC NULLS LAST' : 'ASC', (bind) =>
    entriesOf('weights', weights)
      .map(([name, weight]) => `${bind(weight)} * ${quoteName(name)}`)
      .join(' + '),
  );
}

function columnDistance({ point, weights, metric = 'euclidean' }: ColumnPoint, bind: Bind): string {
  if (metric !== 'manhattan' && metric !== 'euclidean') throw invalid(`${metric} distance needs a vector column`);
  const weightOf = new Map(weights && entriesOf('weights', weights));
  const terms = entriesOf('point', point).map(([name, coordinate]) => {
    const gap = `(${quoteName(name)} - ${bind(coordinate)})`;
    const weight = weightOf.get(name);
    weightOf.delete(name);
    return `${weight === undefined ? '' : `${bind(weight)} * `}${metric === 'manhattan' ? `abs${gap}` : `${gap} * ${gap}`}`;
  });
  const [stray] = weightOf.keys();
  if (stray !== undefined) throw invalid(`weights names "${stray}", and point does not`);
  return metric === 'manhattan' ? terms.join(' + ') : `sqrt(${terms.join(' + ')})`;
}

export function knnStatement(options: KnnOptions): Statement {
  if ('column' in options)
    checkOptionNames('knn on a vector', options, [...RANKING_OPTIONS, 'column', 'point', 'metric']);
  else checkOptionNames('knn', options, [...RANKING_OPTIONS, 'point', 'weights', 'metric']);
  return ranked(options, 'distance', 'ASC', (bind) => {
    if (!('column' in options)) return columnDistance(options, bind);
    const operator = OPERATORS.get(options.metric ?? 'euclidean');
    if (operator === undefined) throw invalid(`metric must be one of ${[...OPERATORS.keys()].join(', ')}`);
    return `${quoteName(options.column)} ${operator} ${bind(Float64Array.from(options.point))}`;
  });
}
