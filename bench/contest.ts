/** The method: SQL text in to last row out, warm, new constants on each run, medians, every answer compared. */
import { mkdtemp, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { type Random, seededRandom } from '../packages/kernels/testing/index.ts';
import type { GeneratedTable } from './data.ts';
import { clickHouseEngines } from './engines/clickhouse.ts';
import { duckDbEngines, type Source } from './engines/duckdb.ts';
import type { Engine, EngineName, Rows } from './engines/engine.ts';
import { writeParquet } from './engines/parquet.ts';
import { Slicebase, totalsOf } from './engines/slicebase.ts';
import { type Options, progress } from './suite.ts';
import { type Contestant, inTurns } from './turns.ts';

export interface Question {
  readonly label: string;
  /** Draws the same constants for every engine, and spells the query as suits that engine. */
  sql(random: Random, engine: EngineName): string;
  same(ours: Rows, theirs: Rows): boolean;
  /** The least time that each peer should take, over ours. */
  readonly targets?: Partial<Record<EngineName, number>>;
}

export interface DataSet {
  readonly tables: readonly GeneratedTable[];
  /** DuckDB computes in its columns' types, so the best is the narrowest that the queries do not overflow. */
  readonly duckDbTypes?: ReadonlyMap<string, string>;
}

export interface Outcome {
  readonly label: string;
  readonly targets: Partial<Record<EngineName, number>>;
  /** Medians on one thread, and on two. */
  readonly ms: Readonly<Record<EngineName, readonly [number, number]>>;
  /** The size of the slices that the query read. */
  readonly sliceBytes: number;
}

const MODE_TRIAL_TURNS = 1;
const MODE_TRIAL_WARM_MS = 200;

export async function contest(data: DataSet, questions: readonly Question[], options: Options): Promise<Outcome[]> {
  const folder = await mkdtemp(join(options.folder, 'contest-'));
  progress(`loading ${data.tables.map(({ name }) => name).join(', ')}`);
  const sources: Source[] = [];
  for (const table of data.tables) {
    const path = join(folder, `${table.name}.parquet`);
    await writeParquet(table, path);
    sources.push({ name: table.name, path, casts: data.duckDbTypes ?? new Map() });
  }
  const first = await Slicebase.holding(join(folder, 'slicebase'), data.tables);
  const ours = [first, await first.twin()];
  const peers = [await duckDbEngines(folder, sources), clickHouseEngines(sources)];
  try {
    const outcomes: Outcome[] = [];
    for (const question of questions) outcomes.push(await ask(question, ours, peers, options));
    return outcomes;
  } finally {
    for (const engine of [...ours, ...peers.flat()]) await engine.close();
    await rm(folder, { recursive: true });
  }
}

export function contestant({ sql }: Pick<Question, 'sql'>, engine: Engine, threads: number): Contestant {
  return { engine, threads, sql: (seed) => sql(seededRandom(seed), engine.name) };
}

async function fastestMode(question: Question, modes: readonly Engine[]): Promise<Engine> {
  const contestants = modes.map((mode) => contestant(question, mode, 1));
  const times = (await inTurns(contestants, MODE_TRIAL_TURNS, MODE_TRIAL_WARM_MS)).map(({ medianMs }) => medianMs);
  return modes[times.indexOf(Math.min(...times))];
}

/** `ours` has an engine for one thread, and one for two. */
async function ask(
  question: Question,
  ours: readonly Slicebase[],
  peers: readonly Engine[][],
  { runs }: Options,
): Promise<Outcome> {
  const { label, targets = {} } = question;
  const rivals: Engine[] = [];
  for (const modes of peers) rivals.push(await fastestMode(question, modes));
  const contestants = ours.flatMap((own, at) => [own, ...rivals].map((engine) => contestant(question, engine, at + 1)));
  const results = await inTurns(contestants, runs);

  const expected = results[0].answers;
  const ms: Record<EngineName, [number, number]> = { Slicebase: [0, 0], DuckDB: [0, 0], ClickHouse: [0, 0] };
  for (const [at, { engine, threads }] of contestants.entries()) {
    const { answers, medianMs } = results[at];
    const wrong = expected.findIndex((rows, run) => !question.same(rows, answers[run]));
    if (wrong >= 0) {
      const [own, theirs] = [expected, answers].map((each) => each[wrong].join('\n'));
      throw new Error(`${label}: Slicebase answered\n${own}\nand ${engine.name}, with ${threads} threads,\n${theirs}`);
    }
    ms[engine.name][threads - 1] = medianMs;
  }
  const timesOf = ({ name, mode }: Engine): string =>
    `${name} (${mode}) ${ms[name].map((each) => each.toFixed(2)).join(' / ')} ms`;
  progress(`${label}: ${[ours[0], ...rivals].map(timesOf).join(', ')}`);
  return { label, targets, ms, sliceBytes: await sliceBytes(question, ours[0]) };
}

/** The largest table's segments are taken to be the ones that were read. */
async function sliceBytes(question: Question, { database }: Slicebase): Promise<number> {
  const [{ rowCount, segmentCount }] = (await database.tables()).toSorted((a, b) => b.rowCount - a.rowCount);
  const totals = await totalsOf(database, question.sql(seededRandom(1), 'Slicebase'));
  return ((totals.get('slices_read') ?? 0) * rowCount) / segmentCount / 8;
}
