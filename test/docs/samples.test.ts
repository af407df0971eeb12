/**
 * Runs the manual's samples, each page in order and in a folder of its own. A sample that ends in `slicebase serve`
 * stays running, and later samples are pointed at the ports that it picked. What cannot run here is a `console` block.
 */
import { mkdir, readFile, rm, symlink, writeFile } from 'node:fs/promises';
import { delimiter, join } from 'node:path';
import { transform } from 'esbuild';
import { expect, onTestFinished, test } from 'vitest';
import { packagePath } from '../../packages/core/index.ts';
import { Child } from '../../services/cli/cluster/child.ts';
import { readyFacts } from '../../services/cli/cluster/service-process.ts';
import { ANY_PORTS } from '../clients/served.ts';
import { type Finished, PYTHON, run, slicebase, temporaryFolder } from '../support/index.ts';
import { PAGES } from './pages.ts';

const DEFAULT_PORTS = { grpc: '7400', http: '7480', pg: '7432' };

interface Project {
  readonly cwd: string;
  readonly env: NodeJS.ProcessEnv;
}

const RUNNERS = new Map<string, (code: string, place: Project) => Promise<Finished>>([
  ['sh', (code, place) => run('sh', ['-ec', code], place)],
  ['sql', (code, place) => slicebase(['sql'], { ...place, input: code })],
  ['python', (code, place) => run(PYTHON, ['-c', code], place)],
]);
const RUN = ['ts', ...RUNNERS.keys()];
const NOT_RUN = ['console', 'json', 'mermaid', 'text'];

/** A folder in which Slicebase is installed as a user would have it. */
async function project(): Promise<Project> {
  const cwd = await temporaryFolder();
  onTestFinished(() => rm(cwd, { recursive: true, force: true }));
  const modules = join(cwd, 'node_modules');
  await mkdir(join(modules, '.bin'), { recursive: true });
  await symlink(packagePath(''), join(modules, 'slicebase'));
  await symlink(packagePath('bin/slicebase.js'), join(modules, '.bin/slicebase'));
  await writeFile(join(modules, '.bin/python3'), `#!/bin/sh\nexec "${PYTHON}" "$@"\n`, { mode: 0o755 });
  await symlink(packagePath('node_modules/@types'), join(modules, '@types'));
  return { cwd, env: { PATH: `${join(modules, '.bin')}${delimiter}${process.env.PATH}` } };
}

/** Checks it against the package's published types, then runs it. Gives what it printed. */
async function runTypeScript(source: string, { cwd }: Project): Promise<string> {
  await writeFile(join(cwd, 'sample.mts'), source);
  const flags = '--noEmit --strict --skipLibCheck --module nodenext --target es2023 --types node sample.mts'.split(' ');
  const checked = await run(process.execPath, [packagePath('node_modules/typescript/bin/tsc'), ...flags], { cwd });
  expect(checked).toMatchObject({ code: 0, stdout: '' });
  await writeFile(join(cwd, 'sample.mjs'), (await transform(source, { loader: 'ts' })).code);
  const finished = await run(process.execPath, ['sample.mjs'], { cwd });
  expect(finished).toMatchObject({ code: 0, stderr: '' });
  return finished.stdout;
}

async function startServer(script: string, { cwd, env }: Project): Promise<Record<string, string>> {
  const ports = { SLICEBASE_LISTEN: ANY_PORTS.listen, SLICEBASE_HTTP: ANY_PORTS.http, SLICEBASE_PG: ANY_PORTS.pg };
  const args = ['-ec', `cd "$0"\n${script.replace(/^slicebase serve/m, 'exec $&')}`, cwd];
  const server = new Child({ name: 'serve', command: 'sh', args, env: { ...env, ...ports }, ready: / ready: / });
  onTestFinished(async () => void (await server.stop()));
  return readyFacts(await server.ready);
}

test.each(PAGES)('no sample of $path escapes by its fence', ({ blocks, prose }) => {
  expect(blocks.filter(({ language }) => ![...RUN, ...NOT_RUN].includes(language))).toEqual([]);
  expect(prose.match(/```.*|\n\n {4}.*/g)).toBeNull();
});

const WITH_SAMPLES = PAGES.filter(({ blocks }) => blocks.some(({ language }) => RUN.includes(language)));

test.each(WITH_SAMPLES)('the samples of $path run, and print what it shows', async ({ blocks }) => {
  const place = await project();
  let addresses: Record<string, string> = {};
  // A page's TypeScript samples are one program, which runs last.
  const program = { source: '', shown: '' };
  for (const { language, code: written, shown } of blocks.filter(({ language }) => RUN.includes(language))) {
    let code = written;
    for (const [name, port] of Object.entries(DEFAULT_PORTS)) {
      code = code.replaceAll(`127.0.0.1:${port}`, addresses[name] ?? '$&');
    }
    if (language === 'ts') {
      program.source += code;
      program.shown += shown ?? '';
    } else if (/^slicebase serve/m.test(code)) {
      addresses = await startServer(code, place);
    } else {
      const finished = await RUNNERS.get(language)!(code, place);
      expect(finished.code, `${code}\n${finished.stderr}`).toBe(0);
      if (shown !== undefined) expect(finished.stdout).toBe(shown);
    }
  }
  if (program.source !== '') expect(await runTypeScript(program.source, place)).toBe(program.shown);
});

test('the TypeScript example runs', async () => {
  const printed = await runTypeScript(await readFile(packagePath('examples/hotels.ts'), 'utf8'), await project());
  expect(printed).toMatch(/^Loaded 20000 hotels\.\nAccra: 788 within 120\n.*'3.366'.*did you mean "price"\?\n$/s);
});
