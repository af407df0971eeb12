import { spawnSync } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { packagePath } from '../../packages/core/index.ts';

const PROGRAM = `
import { type Client, open, SlicebaseError, SqlState } from 'slicebase';

const db: Client = await open('data');
await db.loadFiles('sales', 'sales.csv');
const { rows } = await db.sql<{ total: bigint }>\`SELECT sum(qty) AS total FROM sales WHERE city = \${'Oslo'}\`;
const code = await db.query('SELECT nothing').then(undefined, (error) => error instanceof SlicebaseError && error.code);
console.log(String(rows[0]?.total), code === SqlState.undefinedColumn);
await db.close();

// @ts-expect-error The types must be real ones, not any.
export const wrong = () => db.topK({ table: 1 });
`;

const STRICT = {
  target: 'es2022',
  module: 'nodenext',
  types: ['node'],
  strict: true,
  exactOptionalPropertyTypes: true,
  noUncheckedIndexedAccess: true,
  skipLibCheck: false,
};

export const EXPECTED_OUTPUT = 'total\n7\n14 true\n';

export function run(folder: string, command: string, ...args: string[]): string {
  const { status, stdout, stderr, error } = spawnSync(command, args, { cwd: folder, encoding: 'utf8' });
  if (status !== 0) throw new Error(`${command} ${args.join(' ')} failed: ${error?.message ?? stdout + stderr}`);
  return stdout;
}

/** Writes a user's program into a folder where the package is installed, and compiles it strictly. */
export function compileConsumer(folder: string): void {
  writeFileSync(join(folder, 'sales.csv'), 'city,qty\nOslo,3\nLima,5\nOslo,4\n');
  writeFileSync(join(folder, 'main.mts'), PROGRAM);
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions: STRICT, files: ['main.mts'] }));
  run(folder, process.execPath, packagePath('node_modules/typescript/bin/tsc'));
}

/** Loads a file and asks about it, with the command and then with the library. */
export function runConsumer(folder: string, node: string): string {
  rmSync(join(folder, 'data'), { recursive: true, force: true });
  const slicebase = (...args: string[]): string =>
    run(folder, node, 'node_modules/slicebase/bin/slicebase.js', ...args, '--data', 'data');
  slicebase('load', 'sales.csv', '--table', 'sales');
  const answer = slicebase('sql', "SELECT sum(qty) AS total FROM sales WHERE city = 'Oslo'", '--format', 'csv');
  return answer + run(folder, node, 'main.mjs');
}
