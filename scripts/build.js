// Builds dist/: the WebAssembly kernels, the types of proto/, the console's page, the TypeScript and its bundles.
// A step is skipped while its inputs are unchanged.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));

/**
 * @param {string} script
 * @param {...string} args
 */
function run(script, ...args) {
  const { status } = spawnSync(process.execPath, [join(root, 'node_modules', script), ...args], {
    cwd: root,
    stdio: ['ignore', 2, 2],
  });
  if (status !== 0) process.exit(status ?? 1);
}

/**
 * @param {string[]} folders
 * @returns {string}
 */
function fingerprint(folders) {
  const hash = createHash('sha1').update(readFileSync(fileURLToPath(import.meta.url)));
  for (const folder of folders.filter((name) => existsSync(join(root, name)))) {
    for (const entry of readdirSync(join(root, folder), { recursive: true, withFileTypes: true })) {
      if (!entry.isFile() || entry.name.endsWith('.test.ts')) continue;
      hash.update(entry.name).update(readFileSync(join(entry.parentPath, entry.name)));
    }
  }
  return hash.digest('hex');
}

/**
 * @param {string} name
 * @param {string[]} folders
 * @param {() => unknown} build
 */
async function step(name, folders, build) {
  const stamp = join(root, 'dist', `.${name}.stamp`);
  const wanted = fingerprint(folders);
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === wanted) return;
  await build();
  writeFileSync(stamp, wanted);
}

mkdirSync(join(root, 'dist'), { recursive: true });

// The kernels allocate nothing and are handed their memory: see packages/kernels/memory.ts.
await step('kernels', ['packages/kernels/assembly'], () =>
  run(
    'assemblyscript/bin/asc.js',
    'packages/kernels/assembly/index.ts',
    ...'--outFile dist/kernels.wasm -O3 --enable simd --runtime stub --importMemory --zeroFilledMemory --noAssert --use abort='.split(
      ' ',
    ),
  ),
);

await step('proto', ['proto'], async () => (await import('./proto-types.js')).writeProtoTypes(root));

await step('console', ['services/console'], async () =>
  (await import('esbuild')).build({
    absWorkingDir: join(root, 'services/console/browser'),
    entryPoints: ['main.ts', { in: 'styles/main.css', out: 'main' }, 'index.html', 'icon.svg'],
    loader: { '.html': 'copy', '.svg': 'copy' },
    outdir: join(root, 'dist/console'),
    bundle: true,
    format: 'esm',
    target: 'es2023',
  }),
);

// Types are checked by `npm run check`; the build only translates.
await step('typescript', ['packages', 'services'], () => {
  // Or a module whose source is gone would stay, and ship.
  for (const folder of ['packages', 'services']) rmSync(join(root, 'dist', folder), { recursive: true, force: true });
  run('typescript/bin/tsc', '--noCheck');
});

// Finding and compiling 600 modules one by one would be half of a short command's time.
await step('bundles', ['packages', 'services'], async () => {
  const outdir = join(root, 'dist/bundles');
  rmSync(outdir, { recursive: true, force: true });
  await (await import('esbuild')).build({
    absWorkingDir: root,
    entryPoints: ['services/cli/index.ts', 'services/index-node/task-thread.ts', 'services/worker/job-thread.ts'],
    // Two folders deep, as packages/kernels is, so that the way to kernels.wasm is the same.
    chunkNames: 'shared/[name]-[hash]',
    outdir,
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    target: 'node20.19',
    packages: 'external',
  });
});
