import { PGlite } from '@electric-sql/pglite';
import { afterAll, beforeAll } from 'vitest';
import type { Cell } from '../support/index.ts';

export interface Reference {
  readonly names: readonly string[];
  readonly rows: Cell[][];
  readonly changedRows: number;
}

/** The numbers of the types that the client would otherwise turn into objects, or round. */
const PARSED_TYPES = [16, 20, 21, 23, 700, 701, 1009, 1082, 1114, 1184];
const AS_TEXT = Object.fromEntries(PARSED_TYPES.map((id) => [id, (text: string) => text]));

/** Starts a real PostgreSQL for the enclosing file. The result runs a statement there, and gives its cells as text. */
export function usePostgres(): (sql: string) => Promise<Reference> {
  let postgres: PGlite;
  beforeAll(async () => {
    postgres = await PGlite.create();
    await postgres.exec("SET TimeZone = 'UTC'");
  });
  afterAll(() => postgres?.close());
  return async (sql) => {
    const {
      fields,
      rows,
      affectedRows = 0,
    } = await postgres.query<Cell[]>(sql, [], { rowMode: 'array', parsers: AS_TEXT });
    return { names: fields.map(({ name }) => name), rows, changedRows: affectedRows };
  };
}
