// `npm run bench -- [SUITE...] [--scale X] [--runs N] [--publish]`. docs/performance.md has the method.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { packagePath } from '../packages/core/index.ts';
import { machine, markdown, publish } from './report.ts';
import type { Suite } from './suite.ts';
import { costs } from './suites/costs.ts';
import { failures } from './suites/failures.ts';
import { HEADLINE_PARTS, headline } from './suites/headline.ts';
import { libraries } from './suites/libraries.ts';
import { loading } from './suites/loading.ts';
import { model } from './suites/model.ts';
import { shapes } from './suites/shapes.ts';
import { shuffle } from './suites/shuffle.ts';

const SUITES = new Map<string, Suite>(
  Object.entries({ headline, shapes, shuffle, libraries, loading, costs, failures, model }),
);
/** The headline's data sets one at a time, for tuning. */
const PARTS = new Map<string, Suite>(
  Object.entries(HEADLINE_PARTS).map(([name, part]) => [name, (options) => headline(options, [part])]),
);

function misuse(problem: string): never {
  console.error(
    `${problem}\nSuites: ${[...SUITES.keys()].join(', ')}.\nParts of the headline: ${[...PARTS.keys()].join(', ')}.`,
  );
  process.exit(2);
}

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    scale: { type: 'string', default: '1' },
    runs: { type: 'string', default: '11' },
    publish: { type: 'boolean' },
  },
});
const [scale, runs] = [Number(values.scale), Number(values.runs)];
const names = positionals.length > 0 ? positionals : [...SUITES.keys()];
const chosen = names.map((name) => SUITES.get(name) ?? PARTS.get(name) ?? misuse(`There is no suite "${name}".`));
if (!(scale > 0 && Number.isInteger(runs) && runs > 0)) misuse('--scale and --runs take positive numbers.');
if (values.publish && (scale !== 1 || names.some((name) => PARTS.has(name))))
  misuse('Only whole suites, at scale 1, are published.');

if (!existsSync(packagePath('bench/node_modules/chdb'))) {
  console.error('Installing ClickHouse and usearch in bench/ (about 570 MB)...');
  // Not `npm ci`, which refuses a lock file that lacks chdb's builds for other platforms.
  const { status } = spawnSync('npm install --no-save --ignore-scripts', {
    cwd: packagePath('bench'),
    stdio: ['ignore', 2, 2],
    shell: true,
  });
  if (status !== 0) process.exit(1);
}
console.log(`${markdown(machine())}\n`);
if (scale !== 1) console.log(`Row counts are ${scale} times those in the labels.\n`);
for (const [at, suite] of chosen.entries()) {
  console.error(names[at]);
  const folder = await mkdtemp(join(tmpdir(), 'slicebase-bench-'));
  try {
    const sections = await suite({ scale, runs, folder });
    for (const section of sections) console.log(`\n${section.id}\n\n${markdown(section)}\n`);
    if (values.publish) await publish([machine(), ...sections]);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
