// `npm run baselines`: records the public surface, and stores a sample of this version's files.
// It refuses to record a breaking change of proto/, and keeps a sample that exists, unless given --unreleased.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { parseArgs } from 'node:util';
import { packagePath } from '../../packages/core/index.ts';
import { connect, open } from '../../services/embedded/index.ts';
import { TestCluster } from '../support/cluster.ts';
import { publicCommands } from './public-commands.ts';
import { publicTypes } from './public-types.ts';
import { answer, BITMAP_QUERIES, fill, JOB_QUERY, QUERIES, type Recorded, spell } from './sample-data.ts';

function run(script: string, ...args: string[]): void {
  execFileSync(process.execPath, [packagePath(script), ...args], { cwd: packagePath('.'), stdio: 'inherit' });
}

async function writeEmbedded(folder: string): Promise<Recorded> {
  const db = await open(folder, { threads: 1 });
  try {
    await fill(db);
    const { id } = await db.jobs.submit(JOB_QUERY);
    const job = { id, rows: spell((await db.jobs.result(id)).rows) };
    return { writtenAtMs: Date.now(), job, ...(await answer(db, QUERIES, BITMAP_QUERIES)) };
  } finally {
    await db.close();
  }
}

async function writeNode(folder: string): Promise<void> {
  const cluster = await TestCluster.start({ nodes: 1, headFlags: { replicas: 1 } });
  try {
    const db = await connect(cluster.heads[0].address);
    await fill(db).finally(() => db.close());
    const [node] = cluster.nodes;
    for (const process of [...cluster.heads, node]) await process.terminate();
    // The reserve is 4 MiB of zeros, which a node makes again.
    cpSync(node.folder, folder, { recursive: true, filter: (path) => basename(path) !== 'reserve' });
  } finally {
    await cluster.stop();
  }
}

const { unreleased } = parseArgs({ options: { unreleased: { type: 'boolean' } } }).values;
const baselines = packagePath('test/compatibility/baselines');
const buf = 'node_modules/@bufbuild/buf/bin/buf';
if (!unreleased) run(buf, 'breaking', '--against', join(baselines, 'proto.binpb'));
run(buf, 'build', '--exclude-source-info', '--output', join(baselines, 'proto.binpb'));
writeFileSync(join(baselines, 'exports.txt'), publicTypes());
writeFileSync(join(baselines, 'commands.txt'), publicCommands());

const { version } = JSON.parse(readFileSync(packagePath('package.json'), 'utf8'));
const sample = packagePath(`test/compatibility/fixtures/${version}`);
if (unreleased || !existsSync(sample)) {
  rmSync(sample, { recursive: true, force: true });
  const recorded = await writeEmbedded(join(sample, 'embedded'));
  run('bin/slicebase.js', 'backup', join(sample, 'backup'), '--data', join(sample, 'embedded'));
  await writeNode(join(sample, 'node'));
  writeFileSync(join(sample, 'recorded.json'), `${JSON.stringify(recorded, null, 2)}\n`);
}
