/** What does not depend on a peer: fixed costs, growth with rows, and size on disk. */
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { type Database, packagePath } from '../../packages/core/index.ts';
import { TestCluster } from '../../test/support/cluster.ts';
import { contestant } from '../contest.ts';
import { integerTable } from '../data.ts';
import { rowsFrom, Slicebase } from '../engines/slicebase.ts';
import { atMost, medianMs, ratio, warmUp } from '../measure.ts';
import { planningCost } from '../simulated-fleet.ts';
import { type Options, type Section, scaled } from '../suite.ts';
import { inTurns } from '../turns.ts';
import { FILTER_COLUMNS, FILTER_QUESTIONS } from './headline.ts';

/** Until V8's compilers have little left to do. */
const SETTLED_MS = 10_000;

const trivial = (run: number): string => `SELECT sum(n) FROM tiny WHERE n > ${1 + (run % 90)}`;

/** A query that must reach a node, and has next to nothing to do there. */
async function trivialMs(database: Database): Promise<number> {
  await rowsFrom(database, 'CREATE TABLE tiny AS SELECT n FROM generate_series(1, 100) AS s(n)');
  await warmUp((run) => rowsFrom(database, trivial(run)), SETTLED_MS);
  return medianMs(501, (run) => rowsFrom(database, trivial(run)));
}

async function fixedCosts({ folder, runs }: Options): Promise<string[][]> {
  const data = join(folder, 'tiny');
  const engine = await Slicebase.holding(data, []);
  const embeddedMs = await trivialMs(engine.database);
  await engine.close();
  const commandMs = await medianMs(runs, (run) =>
    execFileSync(process.execPath, [packagePath('bin/slicebase.js'), 'sql', '--data', data, trivial(run)]),
  );
  const cluster = await TestCluster.start({ nodes: 2 });
  const clusterMs = await trivialMs(cluster.database).finally(() => cluster.stop());
  return [
    ['A trivial query, embedded', atMost(embeddedMs, 1, ' ms')],
    ['The same from a client, through a head and a node', atMost(clusterMs, 3, ' ms')],
    ['The same by `slicebase sql`, from start to exit', atMost(commandMs, 300, ' ms')],
    [
      'Planning 10,000 segments on 1,000 simulated nodes',
      atMost((await planningCost(10_000, 1000, runs)).planMs, 5, ' ms'),
    ],
  ];
}

async function growth(options: Options): Promise<string[][]> {
  const holding = (rowCount: number): Promise<Slicebase> =>
    Slicebase.holding(join(options.folder, `rows-${rowCount}`), [
      integerTable('t', scaled(rowCount, options), FILTER_COLUMNS),
    ]);
  const [small, large] = [await holding(1e7), await holding(1e8)];
  const [smallTwin, twin] = [await small.twin(), await large.twin()];
  const [byRows, byThreads, settled]: string[][][] = [[], [], []];
  for (const question of FILTER_QUESTIONS) {
    const contestants = [contestant(question, small, 1), contestant(question, large, 1), contestant(question, twin, 2)];
    const [smallMs, largeMs, twinMs] = (await inTurns(contestants, options.runs)).map((result) => result.medianMs);
    const [work] = question.label.split(',');
    byRows.push([`${work}: 100M rows over 10M`, atMost(largeMs / smallMs, 11)]);
    byThreads.push([`${work}: two threads over one, 100M rows`, ratio(largeMs / twinMs, 1.7)]);
    const pair = [contestant(question, small, 1), contestant(question, smallTwin, 2)];
    const [one, two] = await inTurns(pair, options.runs, SETTLED_MS);
    settled.push([`${work}: two threads over one, 10M rows, settled`, ratio(one.medianMs / two.medianMs, 1.7)]);
  }
  const [[storedBytes]] = await large.query("SELECT sum(bytes) FROM system.columns WHERE column_name <> 'id'");
  const bits = Object.values(FILTER_COLUMNS).reduce((total, size) => total + Math.ceil(Math.log2(size)), 0);
  const sizeRatio = Number(storedBytes) / ((scaled(1e8, options) * bits) / 8);
  for (const engine of [small, smallTwin, large, twin]) await engine.close();
  return [
    ...byRows,
    ...byThreads,
    ...settled,
    ['Integer columns on disk, over their values packed', atMost(sizeRatio, 1.1)],
  ];
}

export async function costs(options: Options): Promise<Section[]> {
  return [
    {
      id: 'costs',
      header: ['Cost', 'Measured (target)'],
      rows: [...(await fixedCosts(options)), ...(await growth(options))],
    },
  ];
}
