/** Raw bit-vectors on ten node processes, with some of them killed while the queries run. */
import { crc32 } from 'node:zlib';
import { parseRangeQuery, planRangeQuery } from '../../packages/bitmap/index.ts';
import { TestCluster } from '../../test/support/cluster.ts';
import { streamOf } from '../../test/support/session.ts';
import { paperQueries, paperVectors, type RangeQuery } from '../bit-vectors.ts';
import { atMost, figure, median, timeMs } from '../measure.ts';
import { type Options, progress, type Section, scaled } from '../suite.ts';

const NODES = 10;
const QUERIES = 1000;
const GRACE_SECONDS = 1;

interface Run {
  readonly pointMs: number[];
  readonly rangeMs: number[];
  readonly checksums: number[];
  /** From a node leaving the ring to every vector having two copies again. */
  readonly reallocationMs: number[];
}

async function reallocate(cluster: TestCluster, victim: number): Promise<number> {
  const { id } = cluster.nodes[victim];
  await cluster.nodes[victim].kill();
  await cluster.until(({ nodes }) => (nodes.find((node) => node.id === id)?.state ?? 'gone') === 'gone');
  return timeMs(() => cluster.until(({ underReplicated }) => underReplicated === 0));
}

/** With two copies a second node may die only once the first is made good, so the kills follow one another. */
async function runWith(
  killCount: number,
  vectorCount: number,
  queries: Record<'point' | 'range', RangeQuery[]>,
): Promise<Run> {
  const cluster = await TestCluster.start({ nodes: NODES, headFlags: { grace: GRACE_SECONDS } });
  try {
    const { database } = cluster;
    await database.putBitmaps(streamOf(paperVectors(vectorCount)));
    await cluster.untilSettled();
    for (const { text } of queries.range) await database.queryBitmaps(text);
    const run: Run = { pointMs: [], rangeMs: [], checksums: [], reallocationMs: [] };
    const killing = (async (): Promise<void> => {
      for (let victim = 0; victim < killCount; victim++) run.reallocationMs.push(await reallocate(cluster, victim));
    })();
    const ask = ({ text }: RangeQuery): Promise<number> =>
      timeMs(async () => run.checksums.push(crc32(await database.queryBitmaps(text))));
    for (let at = 0; at < QUERIES; at++) {
      run.pointMs.push(await ask(queries.point[at]));
      run.rangeMs.push(await ask(queries.range[at]));
    }
    await killing;
    return run;
  } finally {
    await cluster.stop();
  }
}

export async function failures(options: Options): Promise<Section[]> {
  const vectorCount = scaled(10_000, options);
  const queries = paperQueries(vectorCount, QUERIES);
  const ids = Float64Array.from({ length: vectorCount }, (_, id) => id);
  const planMs =
    (await timeMs(() => queries.range.map(({ text }) => planRangeQuery(parseRangeQuery(text), ids)))) / QUERIES;
  const totalMs = ({ pointMs, rangeMs }: Run): number => [...pointMs, ...rangeMs].reduce((total, ms) => total + ms, 0);
  const runs: Run[] = [];
  for (const killCount of [0, 1, 2]) {
    progress(`${NODES} nodes, ${killCount} killed`);
    runs.push(await runWith(killCount, vectorCount, queries));
    if (runs[killCount].checksums.join() !== runs[0].checksums.join()) throw new Error('a failure changed an answer');
  }
  const rows = runs.map((run, killCount) => {
    const slowdown = totalMs(run) / totalMs(runs[0]);
    return [
      `${(100 * killCount) / NODES}%`,
      ...[median(run.pointMs), median(run.rangeMs), planMs].map(figure),
      run.reallocationMs.map(figure).join(' and ') || '–',
      figure(totalMs(run)),
      killCount === 0 ? '–' : atMost(slowdown, 1.2),
    ];
  });
  return [
    {
      id: 'failures',
      header: ['Killed', 'Point ms', 'Range ms', 'Planning ms', 'Reallocation ms', 'Total ms', 'Over none (target)'],
      rows,
    },
  ];
}
