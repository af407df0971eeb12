import { PGlite } from '@electric-sql/pglite';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { type Cell, useBackend } from '../support/index.ts';
import { CLOSE, IDENTICAL } from './cases.ts';
import { sampleStatements } from './sample.ts';

const connect = useBackend();
let postgres: PGlite;

beforeAll(async () => {
  postgres = await PGlite.create();
  await postgres.exec(`SET timezone = 'UTC'; ${sampleStatements('').join(';')}`);
  for (const sql of sampleStatements('WITH (segment_rows = 100)')) await connect().run(sql);
});
afterAll(() => postgres.close());

/** Each row's one value, as text; or the SQLSTATE. */
async function answers(expression: string, clauses: string): Promise<{ ours: Cell[]; theirs: Cell[] }> {
  const sql = `SELECT (${expression})::text FROM sample ${clauses}`;
  const failed = (error: { code: string }): Cell[][] => [[`error ${error.code}`]];
  const asArrays = postgres.query<Cell[]>(sql, [], { rowMode: 'array' }).then(({ rows }) => rows);
  const [ours, theirs] = await Promise.all([connect().rows(sql).catch(failed), asArrays.catch(failed)]);
  return { ours: ours.flat(), theirs: theirs.flat() };
}

function isClose(ours: Cell, theirs: Cell): boolean {
  if (ours === null || theirs === null) return ours === theirs;
  return Math.abs(Number(ours) - Number(theirs)) <= 1e-12 * Math.abs(Number(theirs));
}

describe.each([
  { name: 'prints as PostgreSQL does', groups: IDENTICAL, agree: Object.is },
  { name: 'comes to the number that PostgreSQL does', groups: CLOSE, agree: isClose },
])('an expression $name', ({ groups, agree }) => {
  test.each(Object.entries(groups))('%s', async (group, expressions) => {
    const shapes = group === 'aggregates' ? ['', 'WHERE id < 0', 'GROUP BY t, q ORDER BY t, q'] : ['ORDER BY id'];
    const differences: string[] = [];
    for (const expression of expressions) {
      for (const clauses of shapes) {
        const { ours, theirs } = await answers(expression, clauses);
        const row = theirs.findIndex((cell, at) => !agree(ours[at], cell));
        if (row >= 0) differences.push(`${expression} ${clauses}, row ${row}: ${ours[row]} should be ${theirs[row]}`);
        else expect(ours.length, expression).toBe(theirs.length);
      }
    }
    expect(differences).toEqual([]);
  });
});
