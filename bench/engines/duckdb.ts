import { join } from 'node:path';
import { type DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';
import { type Engine, literal } from './engine.ts';

/** A table's Parquet file, and the types to give its columns where the file's own are not the best. */
export interface Source {
  readonly name: string;
  readonly path: string;
  readonly casts: ReadonlyMap<string, string>;
}

export async function connectDuckDb(
  path: string,
  threads?: number,
): Promise<{ connection: DuckDBConnection; close(): Promise<void> }> {
  const instance = await DuckDBInstance.create(path, threads ? { threads: String(threads) } : {});
  const connection = await instance.connect();
  const close = async (): Promise<void> => {
    connection.closeSync();
    instance.closeSync();
  };
  return { connection, close };
}

/** Uncompressed in memory, and compressed in a file: each is the faster for some queries. */
export async function duckDbEngines(folder: string, sources: readonly Source[]): Promise<Engine[]> {
  const engines: Engine[] = [];
  for (const [mode, path] of [
    ['memory', ':memory:'],
    ['file', join(folder, 'duckdb')],
  ]) {
    const { connection, close } = await connectDuckDb(path);
    for (const { name, path: file, casts } of sources) {
      const replaced = [...casts].map(([column, type]) => `${column}::${type} AS ${column}`).join(', ');
      await connection.run(
        `CREATE TABLE ${name} AS SELECT * ${replaced && `REPLACE (${replaced})`} FROM read_parquet(${literal(file)})`,
      );
    }
    await connection.run('CHECKPOINT');
    engines.push({
      name: 'DuckDB',
      mode,
      activate: async (threads) => void (await connection.run(`SET threads = ${threads}`)),
      query: async (sql) => (await connection.runAndReadAll(sql)).getRows(),
      close,
    });
  }
  return engines;
}
