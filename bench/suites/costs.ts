/** What does not depend on a peer: fixed costs, growth with rows, and size on disk. */
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { type Database, packagePath } from '../../packages/core/index.ts';
import { seededRandom } from '../../packages/kernels/testing/index.ts';
import { TestCluster } from '../../test/support/cluster.ts';
import { integerTable } from '../data.ts';
import { rowsFrom, Slicebase } from '../engines/slicebase.ts';
import { atMost, medianMs, ratio, warmUp } from '../measure.ts';
import { planningCost } from '../simulated-fleet.ts';
import { type Options, type Section, scaled } from '../suite.ts';
import { FILTER_COLUMNS, FILTER_QUESTIONS } from './headline.ts';

const trivial = (run: number): string => `SELECT sum(n) FROM tiny WHERE n > ${1 + (run % 90)}`;

/** A query that must reach a node, and has next to nothing to do there. */
export async function trivialMs(database: Database): Promise<number> {
  await rowsFrom(database, 'CREATE TABLE tiny AS SELECT n FROM generate_series(1, 100) AS s(n)');
  await warmUp((run) => rowsFrom(database, trivial(run)), 10_000);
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

async function filterTimes(engine: Slicebase, runs: number): Promise<number[]> {
  const medians: number[] = [];
  for (const { sql } of FILTER_QUESTIONS) {
    await warmUp((run) => engine.query(sql(seededRandom(1e6 + run), 'Slicebase')));
    medians.push(await medianMs(runs, (run) => engine.query(sql(seededRandom(run), 'Slicebase'))));
  }
  return medians;
}

async function growth(options: Options): Promise<string[][]> {
  const times: number[][] = [];
  let sizeRatio = 0;
  for (const isLarge of [false, true]) {
    const rowCount = scaled(isLarge ? 1e8 : 1e7, options);
    const engine = await Slicebase.holding(join(options.folder, `rows-${rowCount}`), [
      integerTable('t', rowCount, FILTER_COLUMNS),
    ]);
    for (const threads of isLarge ? [1, 2] : [1]) {
      await engine.activate(threads);
      times.push(await filterTimes(engine, options.runs));
    }
    const [[storedBytes]] = await engine.query("SELECT sum(bytes) FROM system.columns WHERE column_name <> 'id'");
    const bits = Object.values(FILTER_COLUMNS).reduce((total, size) => total + Math.ceil(Math.log2(size)), 0);
    sizeRatio = Number(storedBytes) / ((rowCount * bits) / 8);
    await engine.close();
  }
  return [
    ...FILTER_QUESTIONS.map(({ label }, at) => [
      `${label.split(',')[0]}: 100M rows over 10M`,
      atMost(times[1][at] / times[0][at], 11),
    ]),
    ...FILTER_QUESTIONS.map(({ label }, at) => [
      `${label.split(',')[0]}: two threads over one, 100M rows`,
      ratio(times[1][at] / times[2][at], 1.7),
    ]),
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
