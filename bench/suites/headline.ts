/** The work that Slicebase is for, beside DuckDB and ClickHouse. */
import { below, type Random } from '../../packages/kernels/testing/index.ts';
import { sameRows } from '../answers.ts';
import { contest, type Outcome, type Question } from '../contest.ts';
import { attributes, clusteredPoints, integerTable, vectorTable } from '../data.ts';
import { geometricMean, measureBytesPerMs } from '../measure.ts';
import { randomConstants, ssbQueries } from '../ssb/queries.ts';
import { ssbTables } from '../ssb/tables.ts';
import { type Options, type Section, scaled } from '../suite.ts';
import { euclidean, manhattan, weightedTop } from './questions.ts';
import { charted, memoryLimit, oneThread, twoThreads } from './tables.ts';

export const FILTER_COLUMNS = { a: 2 ** 20, b: 2 ** 20, g: 25 };

/** A quarter of the rows. */
function range(random: Random): string {
  const low = below(random, 3 * 2 ** 18);
  return `a BETWEEN ${low} AND ${low + 2 ** 18}`;
}

export const FILTER_QUESTIONS: readonly Question[] = [
  {
    label: 'Range count, 10M rows',
    sql: (random) => `SELECT count(*) FROM t WHERE ${range(random)}`,
    same: sameRows,
    targets: { DuckDB: 5, ClickHouse: 2 },
  },
  {
    label: 'Filtered sum, 10M rows',
    sql: (random) => `SELECT sum(b) FROM t WHERE ${range(random)}`,
    same: sameRows,
    targets: { DuckDB: 3, ClickHouse: 3 },
  },
  {
    label: 'Sum by 25 groups, 10M rows',
    sql: (random) => `SELECT g, sum(b) FROM t WHERE a > ${below(random, 1000)} GROUP BY g`,
    same: sameRows,
    targets: { DuckDB: 1.5, ClickHouse: 1 },
  },
];

export const allOfType = (columns: object, type: string): Map<string, string> =>
  new Map(Object.keys(columns).map((name) => [name, type]));

function filters(options: Options): Promise<Outcome[]> {
  const tables = [integerTable('t', scaled(1e7, options), FILTER_COLUMNS)];
  return contest({ tables, duckDbTypes: new Map([['g', 'UTINYINT']]) }, FILTER_QUESTIONS, options);
}

function top(options: Options): Promise<Outcome[]> {
  const columns = attributes(28, 24);
  const data = {
    tables: [integerTable('t', scaled(4e6, options), columns)],
    duckDbTypes: allOfType(columns, 'BIGINT'),
  };
  return contest(
    data,
    [weightedTop({ label: 'Weighted top 20, 4M × 28', targets: { DuckDB: 10, ClickHouse: 4 } }, 28)],
    options,
  );
}

function neighbours(options: Options): Promise<Outcome[]> {
  const columns = attributes(64, 8);
  const data = {
    tables: [integerTable('t', scaled(1e6, options), columns)],
    duckDbTypes: allOfType(columns, 'SMALLINT'),
  };
  const labelled = { label: 'Manhattan 10 nearest, 1M × 64', targets: { DuckDB: 3, ClickHouse: 1.5 } };
  return contest(data, [manhattan(labelled, 64, (random) => below(random, 256))], options);
}

function vectors(options: Options): Promise<Outcome[]> {
  const point = clusteredPoints(128);
  const data = {
    tables: [vectorTable('t', scaled(2e5, options), 128, point)],
    duckDbTypes: new Map([['v', 'FLOAT[128]']]),
  };
  const targets = { DuckDB: 3, ClickHouse: 1.5 };
  const questions = [
    euclidean({ label: 'Euclidean 10 nearest, 200k × 128', targets }, point, false),
    euclidean({ label: 'The same under a 10% filter', targets }, point, true),
  ];
  return contest(data, questions, options);
}

function star(options: Options): Promise<Outcome[]> {
  const queriesOf = (random: Random): Map<string, string> => ssbQueries(randomConstants(random));
  const questions = [...queriesOf(Math.random).keys()].map(
    (label): Question => ({ label, sql: (random) => queriesOf(random).get(label) as string, same: sameRows }),
  );
  return contest({ tables: ssbTables(options.scale) }, questions, options);
}

function meanOf(outcomes: readonly Outcome[]): Outcome {
  const mean = (engine: keyof Outcome['ms']): [number, number] => [
    geometricMean(outcomes.map(({ ms }) => ms[engine][0])),
    geometricMean(outcomes.map(({ ms }) => ms[engine][1])),
  ];
  return {
    label: 'Star Schema Benchmark, scale 1',
    targets: { DuckDB: 2, ClickHouse: 1 },
    ms: { Slicebase: mean('Slicebase'), DuckDB: mean('DuckDB'), ClickHouse: mean('ClickHouse') },
    sliceBytes: geometricMean(outcomes.map(({ sliceBytes }) => sliceBytes)),
  };
}

export const HEADLINE_PARTS = { filters, top, neighbours, vectors, star };

export async function headline(options: Options, parts = Object.values(HEADLINE_PARTS)): Promise<Section[]> {
  const bytesPerMs = await measureBytesPerMs();
  const outcomes: Outcome[] = [];
  const details: Section[] = [];
  for (const part of parts) {
    const results = await part(options);
    if (part === star) details.push(oneThread('star', results));
    outcomes.push(...(part === star ? [meanOf(results)] : results));
  }
  return [
    charted(oneThread('one-thread', outcomes), outcomes),
    twoThreads('two-threads', outcomes),
    memoryLimit('memory-limit', outcomes, bytesPerMs),
    ...details,
  ];
}
