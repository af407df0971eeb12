/** A model, not a measurement: ten billion rows on many machines, from costs that are measured on this one. */
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { performance } from 'node:perf_hooks';
import {
  type Database,
  DEFAULT_SETTINGS,
  encodeMessage,
  LIMITS,
  type NodeAddress,
  type Scan,
} from '../../packages/core/index.ts';
import { seededRandom } from '../../packages/kernels/testing/index.ts';
import { GrpcTransport } from '../../packages/rpc/index.ts';
import { TestCluster } from '../../test/support/cluster.ts';
import { streamOf } from '../../test/support/session.ts';
import type { Question } from '../contest.ts';
import { attributes, type GeneratedTable, integerTable } from '../data.ts';
import { rowsFrom, Slicebase, totalsOf } from '../engines/slicebase.ts';
import { figure, medianMs, warmUp } from '../measure.ts';
import { planningCost } from '../simulated-fleet.ts';
import { type Options, type Section, scaled } from '../suite.ts';
import { FILTER_COLUMNS, FILTER_QUESTIONS } from './headline.ts';
import { weightedTop } from './questions.ts';

const ROW_COUNT = 1e10;
const NODE_COUNTS = [10, 30, 100, 300, 1000];
/** Assumed, since one small machine can measure neither. */
const THREADS_PER_NODE = 8;
const NETWORK_BYTES_PER_MS = 1.25e6;
const TIMED_CALLS = 4000;

const TOP = weightedTop({ label: '' }, 28);

async function timeOf(database: Database, { sql }: Question, runs: number): Promise<number> {
  await warmUp((run) => rowsFrom(database, sql(seededRandom(1e6 + run), 'Slicebase')));
  return medianMs(runs, (run) => rowsFrom(database, sql(seededRandom(run), 'Slicebase')));
}

async function onOneThread(table: GeneratedTable, question: Question, { folder, runs }: Options): Promise<number> {
  const engine = await Slicebase.holding(join(folder, `${table.fields.length}-columns`), [table]);
  return timeOf(engine.database, question, runs).finally(() => engine.close());
}

/** How long a call keeps its caller busy. The waiting is left out, since a head waits for all its nodes at once. */
async function busyMsPerCall(node: NodeAddress): Promise<number> {
  const transport = new GrpcTransport();
  const operation = { kind: 'aggregate', keys: [], aggregates: [] } as const;
  const task: Scan = { kind: 'scan', conditions: [], operation, segments: [], defaults: {} };
  const request = { queryId: '', task, settings: DEFAULT_SETTINGS, elsewhere: {} };
  const call = (): Promise<unknown> => transport.node(node).run(request, new AbortController().signal);
  try {
    await warmUp(call, 5000);
    const before = performance.eventLoopUtilization();
    for (let count = 0; count < TIMED_CALLS; count++) await call();
    return performance.eventLoopUtilization(before).active / TIMED_CALLS;
  } finally {
    transport.close();
  }
}

async function onCluster(
  table: GeneratedTable,
  { runs }: Options,
): Promise<{ callMs: number; spreadMs: number; shuffledBytes: number }> {
  const cluster = await TestCluster.start({ nodes: 4, headFlags: { replicas: 1 } });
  try {
    const { database } = cluster;
    const callMs = await busyMsPerCall({ id: cluster.nodes[0].id, address: cluster.nodes[0].address });
    await database.load(
      { table: 't', fields: table.fields, layout: { columnsPerGroup: 8 } },
      streamOf(table.batches()),
    );
    const spreadMs = await timeOf(database, TOP, runs);
    const totals = await totalsOf(database, TOP.sql(seededRandom(1), 'Slicebase'));
    return { callMs, spreadMs, shuffledBytes: totals.get('shuffled_bytes') ?? 0 };
  } finally {
    await cluster.stop();
  }
}

export async function model(options: Options): Promise<Section[]> {
  const [narrowRows, wideRows] = [scaled(3e7, options), scaled(2e6, options)];
  const wide = integerTable('t', wideRows, attributes(28, 24));
  const perSegment = (total: number, rowCount: number): number => (total * LIMITS.segmentRows) / rowCount;
  const sumMs = perSegment(
    await onOneThread(integerTable('t', narrowRows, FILTER_COLUMNS), FILTER_QUESTIONS[1], options),
    narrowRows,
  );
  const topMs = perSegment(await onOneThread(wide, TOP, options), wideRows);
  const { callMs, spreadMs, shuffledBytes } = await onCluster(wide, options);
  // The four nodes shared this machine, so the work that they did is at most its elapsed time on each core.
  const spreadWorkMs = perSegment(spreadMs * availableParallelism(), wideRows);
  const segmentBytes = perSegment(shuffledBytes, wideRows);

  const rows: string[][] = [];
  for (const nodeCount of NODE_COUNTS) {
    const cost = await planningCost(Math.ceil(ROW_COUNT / LIMITS.segmentRows), nodeCount, options.runs, encodeMessage);
    const { busiestSegments } = cost;
    const headMs = cost.headMs + nodeCount * callMs;
    const total = (segmentMs: number, bytes: number): string =>
      figure(
        headMs +
          Math.ceil(busiestSegments / THREADS_PER_NODE) * segmentMs +
          (busiestSegments * bytes) / NETWORK_BYTES_PER_MS,
      );
    rows.push([
      figure(nodeCount),
      String(busiestSegments),
      figure(headMs),
      total(sumMs, 0),
      total(topMs, 0),
      total(spreadWorkMs, segmentBytes),
    ]);
  }
  const measured = [
    ['Filtered sum of 2^20 rows, ms', sumMs],
    ['Weighted top 20 of 2^20 rows, ms', topMs],
    ['The same across four column groups, ms of work', spreadWorkMs],
    ['Its shuffle, MB', segmentBytes / 1e6],
    ["One call, ms of the caller's work", callMs],
  ] as const;
  return [
    {
      id: 'model-costs',
      header: ['Measured cost', 'Value'],
      rows: measured.map(([name, value]) => [name, figure(value)]),
    },
    {
      id: 'model',
      header: [
        'Nodes',
        'Segments on the busiest',
        'Head ms',
        'Filtered sum ms',
        'Top 20 ms',
        'Top 20 across groups ms',
      ],
      rows,
    },
  ];
}
