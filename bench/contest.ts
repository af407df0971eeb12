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
import { medianMs, warmUp } from './measure.ts';
import { type Options, progress } from './suite.ts';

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

const MODE_TRIAL_RUNS = 3;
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
  const ours = await Slicebase.holding(join(folder, 'slicebase'), data.tables);
  const peers = [await duckDbEngines(folder, sources), clickHouseEngines(sources)];
  try {
    const outcomes: Outcome[] = [];
    for (const question of questions) outcomes.push(await ask(question, ours, peers, options));
    return outcomes;
  } finally {
    for (const engine of [ours, ...peers.flat()]) await engine.close();
    await rm(folder, { recursive: true });
  }
}

async function ask(
  question: Question,
  ours: Slicebase,
  peers: readonly Engine[][],
  { runs }: Options,
): Promise<Outcome> {
  const timed = async (
    engine: Engine,
    threads: number,
    firstSeed: number,
    count: number,
    warmMs?: number,
  ): Promise<{ ms: number; answers: Rows[] }> => {
    const text = (seed: number): string => question.sql(seededRandom(seed), engine.name);
    const texts = Array.from({ length: count }, (_, run) => text(firstSeed + run));
    const answers: Rows[] = [];
    await engine.activate(threads);
    await warmUp((run) => engine.query(text(1e6 + run)), warmMs);
    return { ms: await medianMs(count, async (run) => answers.push(await engine.query(texts[run]))), answers };
  };

  const engines: Engine[] = [ours];
  for (const modes of peers) {
    const trials: number[] = [];
    for (const mode of modes) trials.push((await timed(mode, 1, 5e5, MODE_TRIAL_RUNS, MODE_TRIAL_WARM_MS)).ms);
    engines.push(modes[trials.indexOf(Math.min(...trials))]);
  }
  const ms: Record<EngineName, [number, number]> = { Slicebase: [0, 0], DuckDB: [0, 0], ClickHouse: [0, 0] };
  for (const threads of [1, 2]) {
    let expected: Rows[] | undefined;
    for (const engine of engines) {
      const result = await timed(engine, threads, 1000 * threads, runs);
      expected ??= result.answers;
      const wrong = expected.findIndex((rows, run) => !question.same(rows, result.answers[run]));
      if (wrong >= 0)
        throw new Error(
          `${question.label}: Slicebase answered\n${expected[wrong].join('\n')}\nand ${engine.name}\n${result.answers[wrong].join('\n')}`,
        );
      ms[engine.name][threads - 1] = result.ms;
    }
  }
  progress(
    `${question.label}: ${engines.map(({ name, mode }) => `${name} (${mode}) ${ms[name].map((each) => each.toFixed(2)).join(' / ')} ms`).join(', ')}`,
  );
  return { label: question.label, targets: question.targets ?? {}, ms, sliceBytes: await sliceBytes(question, ours) };
}

/** The largest table's segments are taken to be the ones that were read. */
async function sliceBytes(question: Question, { database }: Slicebase): Promise<number> {
  const [{ rowCount, segmentCount }] = (await database.tables()).toSorted((a, b) => b.rowCount - a.rowCount);
  const totals = await totalsOf(database, question.sql(seededRandom(1), 'Slicebase'));
  return ((totals.get('slices_read') ?? 0) * rowCount) / segmentCount / 8;
}
