import { describe, expect, test } from 'vitest';
import { SqlState } from '../../packages/core/index.ts';
import { BACKENDS, type Session, useBackend } from '../support/index.ts';
import { difference } from './compare.ts';
import { Dice } from './generator/dice.ts';
import { Queries, type TestQuery } from './generator/queries.ts';
import { createTable, DIMENSION, FACT, LOOSE } from './generator/schema.ts';
import { Writes } from './generator/writes.ts';
import { usePostgres } from './postgres.ts';

/** `SQL_SEEDS=100-199` runs other seeds than these. A seed picks its layout, and replays exactly. */
const [FIRST_SEED, LAST_SEED = FIRST_SEED] = (process.env.SQL_SEEDS ?? '0-5').split('-').map(Number);
const SEEDS = Array.from({ length: LAST_SEED - FIRST_SEED + 1 }, (_, index) => FIRST_SEED + index);

const LAYOUTS = [
  { name: 'tiny segments', rowCount: 80, queryCount: 500, options: 'segment_rows = 7' },
  { name: 'one column group', rowCount: 400, queryCount: 500, options: 'columns_per_group = 0' },
  {
    name: 'several column groups',
    rowCount: 300,
    queryCount: 500,
    options: 'columns_per_group = 3, segment_rows = 130',
  },
  { name: 'sorted', rowCount: 300, queryCount: 500, options: "sort_by = 'a, d', segment_rows = 40" },
  {
    name: 'partitioned',
    rowCount: 200,
    queryCount: 400,
    options: "partition_by = 'c', sort_by = 'k', columns_per_group = 1",
  },
  { name: 'large segments', rowCount: 70_000, queryCount: 40, options: 'columns_per_group = 9' },
];

const QUERIES_PER_WRITE = 12;
const MAX_INSERTED_ROWS = 1500;

const postgres = usePostgres();

type Outcome = 'agrees' | 'skipped' | { readonly fault: string };

async function check(session: Session, { sql, isOrdered }: TestQuery): Promise<Outcome> {
  const expected = await postgres(sql).catch((error: Error & { code: string }) => error);
  // Arithmetic widens here where it overflows there, and some full joins are beyond PostgreSQL.
  if (
    expected instanceof Error &&
    [SqlState.numericValueOutOfRange, SqlState.featureNotSupported].some((code) => code === expected.code)
  ) {
    return 'skipped';
  }
  if (expected instanceof Error) return { fault: `PostgreSQL refused it: ${expected.message}` };
  const answer = await session.run(sql).catch((error: Error) => error);
  if (answer instanceof Error) return { fault: answer.message };
  const isMiscounted = answer.command !== 'SELECT' && answer.rowCount !== expected.changedRows;
  const fault = isMiscounted
    ? `changed ${answer.rowCount} rows, expected ${expected.changedRows}`
    : difference(answer.fields, answer.rows, expected.rows, isOrdered);
  return fault ? { fault } : 'agrees';
}

/** A large table is a small one's rows over again, which is far quicker than spelling them out. */
function multiply(rowCount: number): string {
  const rest = FACT.columns.slice(1).map(({ name }) => name);
  const copies = `generate_series(1, ${Math.floor(rowCount / MAX_INSERTED_ROWS)}) AS copy`;
  return `INSERT INTO f SELECT id + copy * 100000, ${rest.join(', ')} FROM f, ${copies}`;
}

describe.each(BACKENDS)('random queries agree with PostgreSQL: $name', (backend) => {
  const connect = useBackend(backend);

  test.each(SEEDS.map((seed) => ({ seed, ...LAYOUTS[seed % LAYOUTS.length] })))('seed $seed, $name', async (run) => {
    const [session, dice] = [connect(), new Dice(run.seed)];
    const isLarge = run.rowCount > MAX_INSERTED_ROWS;
    const [queries, writes] = [new Queries(dice, isLarge), new Writes(dice, isLarge)];
    const both = async (sql: string, options = ''): Promise<unknown> =>
      Promise.all([postgres(sql), session.run(sql + options)]);
    await both('DROP TABLE IF EXISTS f, dim, e');
    await both(createTable(FACT), ` WITH (${run.options})`);
    for (const table of [DIMENSION, LOOSE]) await both(createTable(table), ' WITH (segment_rows = 6)');
    for (const sql of writes.fill(Math.min(run.rowCount, MAX_INSERTED_ROWS))) await both(sql);
    if (isLarge) await both(multiply(run.rowCount));
    await postgres('ANALYZE');

    const faults: string[] = [];
    let agreed = 0;
    const queryCount = backend.name === 'embedded' ? run.queryCount : run.queryCount / 4;
    for (let step = 1; step <= queryCount; step++) {
      const isWrite = step % QUERIES_PER_WRITE === 0;
      const query = isWrite ? { sql: writes.next(), isOrdered: true } : queries.next();
      const settings = `SET path = ${dice.pick(['auto', 'slices', 'slices', 'rows'])}; SET cache = ${dice.pick(['on', 'on', 'off'])}`;
      for (const setting of settings.split('; ')) await session.run(setting);
      const outcome = await check(session, query);
      if (outcome === 'agrees') agreed++;
      if (typeof outcome === 'string') continue;
      faults.push(`${outcome.fault}\n  step ${step}: ${settings}; ${query.sql.slice(0, 2000)}`);
      if (isWrite) break;
    }
    expect(faults.slice(0, 5).join('\n')).toBe('');
    expect(agreed).toBeGreaterThan(0.7 * queryCount);
  });
});
