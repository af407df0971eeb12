import { readdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import type { SlicebaseError } from '../../packages/core/index.ts';
import { BACKENDS, type Session, useBackend } from '../support/index.ts';
import { type Run, replay } from './case-file.ts';
import { usePostgres } from './postgres.ts';

/** `vitest run test/sql/cases -u` rewrites the answers, to be reviewed as a diff. */
function filesIn(folder: string): { name: string; path: string; text: string }[] {
  return readdirSync(new URL(folder, import.meta.url)).map((name) => {
    const path = fileURLToPath(new URL(`${folder}/${name}`, import.meta.url));
    return { name, path, text: readFileSync(path, 'utf8') };
  });
}

/** Cases whose answers are PostgreSQL's, and cases of what only Slicebase has or does otherwise. */
const [SHARED, OWN] = [filesIn('as-postgres'), filesIn('own')];

const codeOnly = ({ code }: SlicebaseError): string => `ERROR ${code}`;
const inFull = ({ code, position, message }: SlicebaseError): string =>
  `ERROR ${code}${position ? ` at ${position}` : ''}: ${message}`;

function runnerFor(session: Session): Run {
  return async (sql) => {
    const { fields, rows } = await session.run(sql);
    return { names: fields.map(({ name }) => name), rows };
  };
}

describe('PostgreSQL', () => {
  const postgres = usePostgres();

  test.each(SHARED)('$name', async ({ path, text }) => {
    await postgres('DROP SCHEMA public CASCADE');
    await postgres('CREATE SCHEMA public');
    await expect(await replay(text, postgres, codeOnly)).toMatchFileSnapshot(path);
  });
});

describe.each(BACKENDS)('$name', (backend) => {
  const connect = useBackend(backend);

  async function withNoTables(): Promise<Session> {
    const session = connect();
    for (const { name } of await session.database.tables()) await session.run(`DROP TABLE "${name}"`);
    return session;
  }

  test.each(SHARED.flatMap((file) => ['slices', 'rows'].map((way) => ({ ...file, way }))))(
    '$name on $way',
    async ({ text, way }) => {
      const session = await withNoTables();
      await session.run(`SET path = ${way}`);
      expect(await replay(text, runnerFor(session), codeOnly)).toBe(text);
    },
  );

  test.each(OWN)('$name', async ({ path, text }) => {
    await expect(await replay(text, runnerFor(await withNoTables()), inFull)).toMatchFileSnapshot(path);
  });
});
