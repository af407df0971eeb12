import { describe, expect, test } from 'vitest';
import { BIGINT, LIMITS, SqlState, typeName } from '../../core/index.ts';
import { bindStatement, describeStatement, parseStatement, type Statement } from '../index.ts';
import { environmentOf, tableOf } from '../testing/index.ts';

const environment = environmentOf(tableOf('t', 'a integer; s text; d date; v vector(3); o boolean'));

async function bind(sql: string): Promise<Statement> {
  return bindStatement(await parseStatement(sql), environment);
}

const chain = (count: number, part: string, between: string): string => Array(count).fill(part).join(between);
const nest = (depth: number, open: string, core: string, close: string): string =>
  open.repeat(depth) + core + close.repeat(depth);

describe('limits', () => {
  const { sumTerms, nestingDepth } = LIMITS;

  test.each([
    ['the longest sum', `SELECT ${chain(sumTerms, '-0.5::numeric(2,1) * abs(a - 3)', ' + ')} FROM t`],
    ['the longest sum, in parentheses', `SELECT ${nest(sumTerms - 1, '(', 'a', ' + a)')} FROM t`],
    ['the longest sum as a key', `SELECT ${chain(sumTerms, 'a', '+')} FROM t GROUP BY ${chain(sumTerms, 'a', '+')}`],
    ['the deepest call', `SELECT ${nest(nestingDepth, 'abs(', 'a', ')')} FROM t`],
    ['the deepest subquery', `SELECT * FROM ${nest(nestingDepth, '(SELECT * FROM ', 't', ') x')}`],
    ['a long list', `SELECT 1 FROM t WHERE a IN (${chain(50_000, '-1', ',')})`],
    ['a long OR', `SELECT 1 FROM t WHERE ${chain(20_000, 'a = 1', ' OR ')}`],
    ['a long UNION ALL', chain(1000, 'SELECT 1', ' UNION ALL ')],
  ])('allow %s', async (_, sql) => {
    expect((await bind(sql)).kind).toBe('select');
  });

  const doubling = Array.from({ length: 40 }, (_, i) => `w${i + 1} AS (TABLE w${i} UNION ALL TABLE w${i})`);

  test.each([
    ['one term more', `SELECT ${chain(sumTerms + 1, 'a', '+')} FROM t`],
    ['one call more', `SELECT ${nest(nestingDepth + 1, 'abs(', 'a', ')')} FROM t`],
    ["a sum that overflows the parser's stack", `SELECT ${chain(30_000, 'a', '+')} FROM t`],
    ['a million terms', `SELECT ${chain(1_000_000, 'a', '+')} FROM t`],
    ['endless parentheses', `SELECT ${nest(20_000, '(', '1', ')')}`],
    ['endless NOTs', `SELECT ${'NOT '.repeat(50_000)} true`],
    ['endless joins', `SELECT 1 FROM t ${Array.from({ length: 500 }, (_, i) => `CROSS JOIN t t${i}`).join(' ')}`],
    ['an operand that doubles at each level', `SELECT count(${nest(60, '(', 'o', ' BETWEEN o AND true)')}) FROM t`],
    ['a WITH that doubles at each level', `WITH w0 AS (TABLE t), ${doubling.join()} TABLE w40`],
    ['too many grouping sets', `SELECT 1 FROM t GROUP BY CUBE (${chain(40, 'a', ',')})`],
  ])('refuse %s, and the parser lives on', async (_, sql) => {
    await expect(bind(sql)).rejects.toMatchObject({ code: SqlState.statementTooComplex });
    expect((await bind(`SELECT ${sql.length}`)).kind).toBe('select');
  });

  test('refuse a statement that is too long, or holds a NUL', async () => {
    await expect(bind(`SELECT '${'é'.repeat(LIMITS.statementBytes / 2)}'`)).rejects.toThrow('8 MiB');
    await expect(bind('SELECT 1\0; DROP TABLE t')).rejects.toThrow('NUL');
  });
});

describe('parameters', () => {
  test.each([
    ['SELECT a FROM t WHERE a > $1 AND s LIKE $2 AND $3 LIMIT $4', 'integer, text, boolean, bigint'],
    ['SELECT $2::date, $3', 'text, date, text'],
    ['SELECT 1 FROM t WHERE d BETWEEN $1 AND $2 ORDER BY v <-> $3', 'date, date, vector(3)'],
    ['SELECT 1 FROM t WHERE a IN ($1, $2) AND s = ANY($3)', 'integer, integer, text[]'],
    ['INSERT INTO t (d, a) VALUES ($1, $2)', 'date, integer'],
    ['INSERT INTO t (d, a) SELECT $1, $2', 'date, integer'],
    ['UPDATE t SET o = $1 WHERE a = $2', 'boolean, integer'],
    ['SELECT a FROM t UNION SELECT $1', 'integer'],
  ])('%s takes %s', async (sql, types) => {
    const { parameterTypes } = describeStatement(await parseStatement(sql), environment, []);
    expect(parameterTypes.map(typeName).join(', ')).toBe(types);
  });

  test('a declared type is kept, and only a query has fields', async () => {
    expect(describeStatement(await parseStatement('SELECT $1 AS n'), environment, [BIGINT])).toEqual({
      parameterTypes: [BIGINT],
      fields: [{ name: 'n', type: BIGINT }],
    });
    expect(describeStatement(await parseStatement('DELETE FROM t'), environment, []).fields).toBeNull();
  });

  test('a number far out of range allocates nothing', async () => {
    const parsed = await parseStatement('SELECT $2000000000');
    expect(() => describeStatement(parsed, environment, [])).toThrow('there is no parameter');
  });
});

test.each(['', ';', '-- nothing'])('%j is an empty statement', async (sql) => {
  expect(await bind(sql)).toEqual({ kind: 'empty' });
});
