import { beforeAll, describe, expect, test } from 'vitest';
import { usePostgres } from '../sql/postgres.ts';
import { type Cell, useBackend } from '../support/index.ts';
import { CLOSE, IDENTICAL } from './cases.ts';
import { sampleStatements } from './sample.ts';

const connect = useBackend();
const postgres = usePostgres();

beforeAll(async () => {
  for (const sql of sampleStatements('')) await postgres(sql);
  for (const sql of sampleStatements('WITH (segment_rows = 100)')) await connect().run(sql);
});

/** Each row's one value, as text; or the SQLSTATE. */
async function answers(expression: string, clauses: string): Promise<{ ours: Cell[]; theirs: Cell[] }> {
  const sql = `SELECT (${expression})::text FROM sample ${clauses}`;
  const failed = (error: { code: string }): Cell[][] => [[`error ${error.code}`]];
  const reference = postgres(sql).then(({ rows }) => rows);
  const [ours, theirs] = await Promise.all([connect().rows(sql).catch(failed), reference.catch(failed)]);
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
