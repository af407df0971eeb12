import { createRequire } from 'node:module';
import { packagePath } from '../../packages/core/index.ts';

export type EngineName = 'Slicebase' | 'DuckDB' | 'ClickHouse';
export type Rows = readonly (readonly unknown[])[];

/** One way to hold a data set in one engine. A peer has several, and competes with the fastest for each query. */
export interface Engine {
  readonly name: EngineName;
  readonly mode: string;
  /** Makes it the one that `query` reaches, on so many threads. */
  activate(threads: number): Promise<void>;
  query(sql: string): Promise<Rows>;
  close(): Promise<void>;
}

/** The large peers are installed in bench/ alone. */
export const requirePeer = createRequire(packagePath('bench/package.json'));

export const literal = (text: string): string => `'${text.replaceAll("'", "''")}'`;
