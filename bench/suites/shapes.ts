/** Ranking on data that is less kind to bounds than uniform data is. */
import { FLIGHTS_FILE } from '../../examples/flights-queries.js';
import { splitDigits } from '../../examples/mnist-digits.js';
import { type Batch, batchOf, INTEGER } from '../../packages/core/index.ts';
import { below, type Random } from '../../packages/kernels/testing/index.ts';
import { sameRanking } from '../answers.ts';
import { contest, type Outcome, type Question } from '../contest.ts';
import { attributes, DISTRIBUTIONS, type GeneratedTable, integerTable, vectorTable } from '../data.ts';
import { connectDuckDb } from '../engines/duckdb.ts';
import { type Options, type Section, scaled } from '../suite.ts';
import { allOfType } from './headline.ts';
import { euclidean, manhattan, weightedTop } from './questions.ts';
import { oneThread } from './tables.ts';

const targets = { DuckDB: 1 };

async function synthetic(options: Options): Promise<Outcome[]> {
  const outcomes: Outcome[] = [];
  for (const distribution of ['normal', 'skewed', 'tied'] as const) {
    const [wide, narrow] = [attributes(28, 24), attributes(64, 8)];
    const scores = {
      tables: [integerTable('t', scaled(1e6, options), wide, distribution)],
      duckDbTypes: allOfType(wide, 'BIGINT'),
    };
    outcomes.push(
      ...(await contest(
        scores,
        [weightedTop({ label: `Weighted top 20, 1M × 28, ${distribution}`, targets }, 28)],
        options,
      )),
    );
    const points = {
      tables: [integerTable('t', scaled(5e5, options), narrow, distribution)],
      duckDbTypes: allOfType(narrow, 'SMALLINT'),
    };
    const coordinate = (random: Random): number => Math.floor(DISTRIBUTIONS[distribution](random) * 256);
    outcomes.push(
      ...(await contest(
        points,
        [manhattan({ label: `Manhattan 10 nearest, 500k × 64, ${distribution}`, targets }, 64, coordinate)],
        options,
      )),
    );
  }
  return outcomes;
}

async function flightsTable(): Promise<GeneratedTable> {
  const { connection, close } = await connectDuckDb(':memory:');
  const result = await connection.run('SELECT row_number() OVER (), delay, distance FROM read_parquet($1)', [
    FLIGHTS_FILE,
  ]);
  const batches: Batch[] = [];
  for await (const rows of result.yieldRows()) batches.push(batchOf([INTEGER, INTEGER, INTEGER], rows as bigint[][]));
  await close();
  return {
    name: 't',
    fields: ['id', 'delay', 'distance'].map((name) => ({ name, type: INTEGER })),
    batches: () => batches,
  };
}

async function flights(options: Options): Promise<Outcome[]> {
  const best = (random: Random): string =>
    `SELECT id, ${100 + below(random, 900)} * delay - ${100 + below(random, 900)} * distance AS score FROM t ORDER BY score DESC LIMIT 20`;
  const nearest = (random: Random): string =>
    `SELECT id, abs(distance - ${below(random, 2500)}) + 5 * abs(delay - ${below(random, 200)}) AS score FROM t ORDER BY score LIMIT 10`;
  const questions: Question[] = [
    { label: 'Weighted top 20, 3M flights', sql: best, same: sameRanking, targets },
    { label: 'Manhattan 10 nearest, 3M flights', sql: nearest, same: sameRanking, targets },
  ];
  return contest({ tables: [await flightsTable()] }, questions, options);
}

async function digits(options: Options): Promise<Outcome[]> {
  const { known, heldOut } = splitDigits(100);
  const table = vectorTable('t', known.length, 784, (_, into, row) => into.set(known[row].pixels));
  const point = (random: Random): Float32Array => heldOut[below(random, heldOut.length)].pixels;
  const question = euclidean({ label: 'Euclidean 10 nearest, 9,900 MNIST digits', targets }, point, false);
  return contest({ tables: [table], duckDbTypes: new Map([['v', 'FLOAT[784]']]) }, [question], options);
}

export async function shapes(options: Options): Promise<Section[]> {
  return [
    oneThread('shapes', [...(await synthetic(options)), ...(await flights(options)), ...(await digits(options))]),
  ];
}
