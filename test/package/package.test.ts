import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { packagePath } from '../../packages/core/index.ts';
import { compileConsumer, EXPECTED_OUTPUT, run, runConsumer } from './consumer.ts';

const folder = mkdtempSync(join(tmpdir(), 'slicebase-package-'));
const installed = join(folder, 'node_modules/slicebase');
const dependencies = Object.keys(JSON.parse(readFileSync(packagePath('package.json'), 'utf8')).dependencies);
let files: string[];

// Links stand in for the registry, so that this needs no network. `npm run check:install` does real installs.
beforeAll(() => {
  // Without prepack, which would rebuild dist/ under the other tests.
  run(packagePath('.'), 'npm', 'pack', '--ignore-scripts', '--pack-destination', folder);
  const [tarball] = readdirSync(folder);
  mkdirSync(installed, { recursive: true });
  run(folder, 'tar', '-xzf', tarball, '-C', installed, '--strip-components=1');
  files = readdirSync(installed, { recursive: true, encoding: 'utf8' });
  for (const name of [...dependencies, '@types/node']) {
    const link = join(folder, 'node_modules', name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(packagePath(`node_modules/${name}`), link);
  }
});

afterAll(() => rmSync(folder, { recursive: true }));

test('holds the build, the WebAssembly and the protos, and no sources or tests', () => {
  expect(files).toEqual(expect.arrayContaining(['LICENSE', 'dist/kernels.wasm', 'proto/slicebase/v1/database.proto']));
  expect(files.filter((name) => /(?<!\.d)\.ts$|\.test\.|\btesting\b|fixtures|assembly|\.stamp$/.test(name))).toEqual(
    [],
  );
});

test('imports only what it depends on, none of which compiles anything', () => {
  const code = files.filter((name) => name.endsWith('.js')).map((name) => readFileSync(join(installed, name), 'utf8'));
  const imported = code.join('\n').match(/(?<=(?:^import .*|\bimport\(|\.url\)\()['"])(?:@[\w-]+\/)?[\w-]+(?=['"/])/gm);
  expect(imported).toContain('commander');
  expect(imported?.filter((name) => !dependencies.includes(name))).toEqual([]);
  expect(dependencies.filter((name) => /typescript|assemblyscript|esbuild|gyp/.test(name))).toEqual([]);
});

test('compiles for a strict consumer, loads a file and answers a query', () => {
  compileConsumer(folder);
  expect(runConsumer(folder, process.execPath)).toBe(EXPECTED_OUTPUT);
});
