// Runs one of the repository's own TypeScript programs, which Node 20 cannot do alone: `run.js bench/main.ts ARGS`.
import { basename, dirname } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import './ready.js';

const { build } = await import('esbuild');
const [program] = process.argv.splice(2, 1);
// One folder below the root, as examples/ is, so that paths relative to a bundled module still hold.
const outfile = fileURLToPath(new URL(`../.cache/${basename(dirname(program))}.js`, import.meta.url));
await build({
  entryPoints: [program],
  outfile,
  bundle: true,
  platform: 'node',
  format: 'esm',
  packages: 'external',
  logLevel: 'error',
});
await import(pathToFileURL(outfile).href);
