/** A durable load of the 3,000,000 flights: from opening an empty database to closing it. */
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { FLIGHTS_FILE } from '../../examples/flights-queries.js';
import { loadFiles } from '../../packages/ingest/index.ts';
import { sameRows } from '../answers.ts';
import { connectDuckDb } from '../engines/duckdb.ts';
import { literal } from '../engines/engine.ts';
import { Slicebase } from '../engines/slicebase.ts';
import { atMost, figure, median, timeMs } from '../measure.ts';
import type { Options, Section } from '../suite.ts';

const RUNS = 5;
const CHECK = 'SELECT origin, count(*), sum(delay), sum(distance), min(destination) FROM t GROUP BY origin';

async function loadOnce(file: string, threads: number, folder: string): Promise<[number, number]> {
  const ours = new Slicebase(join(folder, 'loaded'));
  const ourMs = await timeMs(async () => {
    await ours.activate(threads);
    await loadFiles(ours.database, [file], { table: 't' });
    await ours.close();
  });
  const theirMs = await timeMs(async () => {
    const { connection, close } = await connectDuckDb(join(folder, 'loaded.duckdb'), threads);
    await connection.run(`CREATE TABLE t AS FROM ${literal(file)}; CHECKPOINT`);
    await close();
  });
  const theirs = await connectDuckDb(join(folder, 'loaded.duckdb'));
  await ours.activate(threads);
  if (!sameRows(await ours.query(CHECK), (await theirs.connection.runAndReadAll(CHECK)).getRows()))
    throw new Error(`${file} loads differently`);
  await Promise.all([ours.close(), theirs.close()]);
  for (const name of ['loaded', 'loaded.duckdb']) await rm(join(folder, name), { recursive: true });
  return [ourMs, theirMs];
}

export async function loading({ folder }: Options): Promise<Section[]> {
  const csv = join(folder, 'flights.csv');
  const { connection, close } = await connectDuckDb(':memory:');
  await connection.run(`COPY (FROM ${literal(FLIGHTS_FILE)}) TO ${literal(csv)}`);
  await close();
  const rows: string[][] = [];
  for (const [format, file] of [
    ['Parquet', FLIGHTS_FILE],
    ['CSV', csv],
  ]) {
    for (const threads of [1, 2]) {
      const runs: [number, number][] = [];
      while (runs.length < RUNS) runs.push(await loadOnce(file, threads, folder));
      const [ourMs, theirMs] = [0, 1].map((at) => median(runs.map((run) => run[at])));
      rows.push([format, String(threads), figure(ourMs), figure(theirMs), atMost(ourMs / theirMs, 3)]);
    }
  }
  return [{ id: 'loading', header: ['File', 'Threads', 'Slicebase ms', 'DuckDB ms', 'Ours ÷ DuckDB (target)'], rows }];
}
