import { cp } from 'node:fs/promises';
import { type Database, rowsOf, type Settings, type Value } from '../../packages/core/index.ts';
import { openDatabase } from '../../services/embedded/open-database.ts';
import { streamOf } from '../../test/support/session.ts';
import type { GeneratedTable } from '../data.ts';
import type { Engine, Rows } from './engine.ts';

/** Runs a query with the range cache off, and reads every row. */
export async function rowsFrom(database: Database, sql: string, settings: Partial<Settings> = {}): Promise<Value[][]> {
  const rows: Value[][] = [];
  for await (const event of database.query({ sql, settings: { cache: false, ...settings } })) {
    if (event.kind === 'rows') rows.push(...rowsOf(event.batch));
  }
  return rows;
}

/** The totals of EXPLAIN ANALYZE, by name. */
export async function totalsOf(
  database: Database,
  sql: string,
  settings?: Partial<Settings>,
): Promise<Map<string, number>> {
  const text = (await rowsFrom(database, `EXPLAIN ANALYZE ${sql}`, settings)).join('\n');
  return new Map([...text.matchAll(/(\w+)=(\d+)\b/g)].map(([, name, value]) => [name, Number(value)]));
}

export class Slicebase implements Engine {
  readonly name = 'Slicebase';
  readonly mode = 'embedded';
  private opened: { readonly threads: number; readonly database: Database } | undefined;

  static async holding(folder: string, tables: readonly GeneratedTable[]): Promise<Slicebase> {
    const engine = new Slicebase(folder);
    await engine.activate(1);
    for (const { name, fields, batches } of tables)
      await engine.database.load({ table: name, fields }, streamOf(batches()));
    return engine;
  }

  constructor(private readonly folder: string) {}

  get database(): Database {
    if (!this.opened) throw new Error('the engine is not active');
    return this.opened.database;
  }

  /** An engine over a copy of the data. A database's thread count is fixed while it is open, so each count needs its own. */
  async twin(): Promise<Slicebase> {
    await this.close();
    await cp(this.folder, `${this.folder}-twin`, { recursive: true });
    return new Slicebase(`${this.folder}-twin`);
  }

  async activate(threads: number): Promise<void> {
    if (this.opened?.threads === threads) return;
    await this.close();
    this.opened = { threads, database: await openDatabase(this.folder, { threads }) };
  }

  query(sql: string): Promise<Rows> {
    return rowsFrom(this.database, sql);
  }

  async close(): Promise<void> {
    await this.opened?.database.close();
    this.opened = undefined;
  }
}
