import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Source } from './duckdb.ts';
import { type Engine, literal, type Rows, requirePeer } from './engine.ts';

interface Session {
  query(sql: string, format?: string): string;
  close(): void;
}

let session: Session | undefined;

/** chdb binds one data folder for the life of a process. */
export function clickHouse(): Session {
  if (session) return session;
  const folder = mkdtempSync(join(tmpdir(), 'slicebase-bench-clickhouse-'));
  const opened = new (requirePeer('chdb') as { Session: new (path: string) => Session }).Session(folder);
  process.once('exit', () => {
    opened.close();
    rmSync(folder, { recursive: true, force: true });
  });
  opened.query('SET use_query_cache = 0, use_query_condition_cache = 0, schema_inference_make_columns_nullable = 0');
  opened.query(
    'SET use_uncompressed_cache = 1, merge_tree_max_rows_to_use_cache = 1e9, merge_tree_max_bytes_to_use_cache = 1e11',
  );
  session = opened;
  return opened;
}

function rows(sql: string): Rows {
  const lines = clickHouse().query(sql, 'JSONCompactEachRow').split('\n');
  return lines.filter(Boolean).map((line) => JSON.parse(line) as unknown[]);
}

/** Each column in the narrowest type that holds it, with few-valued text as a dictionary. */
function narrowed(file: string): string {
  const columns = rows(`DESCRIBE ${file}`).map(([name, type]) => {
    if (/^Int\d+$/.test(String(type))) {
      const [[least, most]] = rows(`SELECT min(${name}), max(${name}) FROM ${file}`).map((row) => row.map(Number));
      const bits = [8, 16, 32].find((size) =>
        least < 0 ? Math.max(-least, most) < 2 ** (size - 1) : most < 2 ** size,
      );
      return `${name}::${least < 0 ? '' : 'U'}Int${bits ?? 64} AS ${name}`;
    }
    const isFewValued = type === 'String' && Number(rows(`SELECT uniq(${name}) FROM ${file}`)[0][0]) < 10_000;
    return isFewValued ? `toLowCardinality(${name}) AS ${name}` : name;
  });
  return columns.join(', ');
}

/** The Memory engine, and MergeTree merged into one part with its uncompressed cache on. */
export function clickHouseEngines(sources: readonly Source[]): Engine[] {
  const run = (sql: string): void => void clickHouse().query(sql);
  run('SET max_threads = 1');
  for (const mode of ['Memory', 'MergeTree']) run(`CREATE DATABASE ${mode}`);
  for (const { name, path } of sources) {
    const file = `file(${literal(path)}, Parquet)`;
    run(`CREATE TABLE Memory.${name} ENGINE = Memory AS SELECT ${narrowed(file)} FROM ${file}`);
    run(`CREATE TABLE MergeTree.${name} ENGINE = MergeTree ORDER BY tuple() AS SELECT * FROM Memory.${name}`);
    run(`OPTIMIZE TABLE MergeTree.${name} FINAL`);
  }
  return ['Memory', 'MergeTree'].map((mode) => ({
    name: 'ClickHouse',
    mode,
    activate: async (threads) => {
      run(`USE ${mode}`);
      run(`SET max_threads = ${threads}`);
    },
    query: async (sql) => rows(sql),
    close: async () => {
      run('USE default');
      run(`DROP DATABASE ${mode} SYNC`);
    },
  }));
}
