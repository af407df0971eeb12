import { describe, expect, test } from 'vitest';
import { MiB } from '../packages/core/index.ts';
import { BACKENDS, useBackend } from './support/index.ts';

function list(count: number, item: (index: number) => string, separator = ', '): string {
  return Array.from({ length: count }, (_, index) => item(index)).join(separator);
}

interface Limit {
  readonly name: string;
  readonly most: number;
  /** Statements that go to this size. The last one gives the size back. */
  script(size: number): string[];
  readonly refusal: RegExp;
}

// The figures are spelled out, since users rely on them whatever the code's constants say.
const LIMITS: readonly Limit[] = [
  {
    name: 'bytes in a statement',
    most: 8 * MiB,
    script: (size) => [`SELECT length('${'x'.repeat(size - 22)}') + 22`],
    refusal: /^54000 .*8 MiB/,
  },
  {
    name: 'terms in a sum',
    most: 2000,
    script: (size) => [`SELECT ${list(size, () => 'n', ' + ')} FROM one`],
    refusal: /^54001 .*2000 terms/,
  },
  {
    name: 'levels of nesting',
    most: 200,
    script: (size) => [`SELECT ${'abs('.repeat(size)}n${')'.repeat(size)} FROM (SELECT n * ${size} AS n FROM one) t`],
    refusal: /^54001 .*200 deep/,
  },
  {
    name: 'columns in a table',
    most: 4096,
    script: (size) => [
      `CREATE TABLE wide (${list(size, (index) => `c${index + 1} integer`)})`,
      `INSERT INTO wide VALUES (${list(size, (index) => `${index + 1}`)})`,
      `SELECT c${size} FROM wide`,
    ],
    refusal: /^54011 .*4096 columns/,
  },
  {
    name: 'dimensions in a vector',
    most: 16_000,
    script: (size) => [
      `CREATE TABLE long (v vector(${size}))`,
      `INSERT INTO long VALUES ('[${list(size, () => '1')}]')`,
      `SELECT v <+> '[${list(size, () => '0')}]' FROM long`,
    ],
    refusal: /^54000 .*16000 dimensions/,
  },
  {
    name: 'bytes in a cell',
    most: 16 * MiB,
    script: (size) => [
      `CREATE TABLE large AS SELECT repeat('é', ${size >> 1}) || repeat('x', ${size % 2}) AS cell`,
      'SELECT 2 * length(cell) FROM large',
    ],
    refusal: /^54000 .*16 MiB/,
  },
];

describe.each(BACKENDS)('$name', (backend) => {
  const connect = useBackend(backend);

  async function outcomeOf(script: readonly string[]): Promise<string | null> {
    const session = connect();
    await session.run('CREATE TABLE IF NOT EXISTS one AS SELECT 1 AS n');
    for (const sql of script.slice(0, -1)) await session.run(sql);
    return session.value(script[script.length - 1]);
  }

  test.each(LIMITS)('takes $most $name, and refuses one more by name', async ({ most, script, refusal }) => {
    expect(await outcomeOf(script(most + 1)).catch(({ code, message }) => `${code} ${message}`)).toMatch(refusal);
    expect(await outcomeOf(script(most))).toBe(String(most));
  });
});
