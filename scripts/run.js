// Runs one of the repository's own TypeScript programs, which Node 20 cannot do alone: `run.js bench/main.ts ARGS`.
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import './ready.js';

const root = fileURLToPath(new URL('..', import.meta.url));

/**
 * Only the program is bundled. The product that it measures or tests is the one that ships, in dist/.
 * @param {import('esbuild').OnResolveArgs} args
 * @returns {import('esbuild').OnResolveResult | undefined}
 */
function fromDist({ path, resolveDir }) {
  const source = relative(root, resolve(resolveDir, path));
  const folders = source.split(sep);
  if (!['packages', 'services'].includes(folders[0]) || folders.includes('testing')) return undefined;
  return { path: pathToFileURL(join(root, 'dist', source.replace(/\.ts$/, '.js'))).href, external: true };
}

const { build } = await import('esbuild');
const [program] = process.argv.splice(2, 1);
// One folder below the root, as examples/ is, so that paths relative to a bundled module still hold.
const outfile = join(root, '.cache', `${basename(dirname(program))}.js`);
await build({
  entryPoints: [program],
  outfile,
  bundle: true,
  platform: 'node',
  format: 'esm',
  packages: 'external',
  plugins: [{ name: 'dist', setup: ({ onResolve }) => onResolve({ filter: /^\..*\.ts$/ }, fromDist) }],
  logLevel: 'error',
});
await import(pathToFileURL(outfile).href);
