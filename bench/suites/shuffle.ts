/** A weighted sum of 260 attributes spread over four node processes, by every way of bringing it together. */
import { type Batch, INTEGER, type Settings } from '../../packages/core/index.ts';
import { seededRandom } from '../../packages/kernels/testing/index.ts';
import { numberColumn } from '../../packages/scalar/index.ts';
import { TestCluster } from '../../test/support/cluster.ts';
import { Session } from '../../test/support/session.ts';
import { figure, geometricMean, median, timeMs } from '../measure.ts';
import { type Options, progress, type Section, scaled } from '../suite.ts';

const ATTRIBUTES = 260;
const ROWS = 2 ** 18;
const BATCH_ROWS = 2 ** 14;
/** V8 takes some forty queries to settle in five processes. */
const WARM_UP_ROUNDS = 5;
/** A single time varies by a fifth, with the nodes' garbage collections, and that is the whole of `auto`'s target. */
const ROUNDS_PER_RUN = 4;
const FIELDS = Array.from({ length: ATTRIBUTES }, (_, at) => ({ name: `c${at}`, type: INTEGER }));
const SCORE = FIELDS.map(({ name }, at) => `${((at * 389) % 1999) - 999} * ${name}`).join(' + ');

/** No setting forces borrowing, but a segment borrows when the query reads a column added after it was built. */
const QUESTIONS = {
  'Top 20': (borrows: boolean) => `SELECT c0, ${borrows ? 'added' : 0} FROM wide ORDER BY ${SCORE} DESC LIMIT 20`,
  'Count above a score': (borrows: boolean) =>
    `SELECT count(*), max(${borrows ? 'added' : 0}) FROM wide WHERE ${SCORE} > 0`,
};

interface Method {
  readonly label: string;
  readonly settings: Partial<Settings>;
  readonly borrows?: boolean;
}

const AUTO: Method = { label: 'auto', settings: {} };
const CLOSE_METHODS: readonly Method[] = [
  AUTO,
  // The control: how far it lies from the first is the noise that is left.
  { ...AUTO, label: 'auto again' },
  ...[1, 2, 4, 8, 16, 64].map(
    (g): Method => ({ label: `slice_map g=${g}`, settings: { aggregation: 'slice_map', slicesPerGroup: g } }),
  ),
  { label: 'group_tree', settings: { aggregation: 'group_tree' } },
];
/** Timed apart and last, since the garbage of one such query slows several after it. */
const HEAVY_METHODS: readonly Method[] = [
  { label: 'tree', settings: { aggregation: 'tree' } },
  { label: 'borrowing columns', settings: {}, borrows: true },
];

function* batches(rowCount: number): Generator<Batch> {
  const random = seededRandom(260);
  for (let done = 0; done < rowCount; done += BATCH_ROWS) {
    const length = Math.min(BATCH_ROWS, rowCount - done);
    const values = (): Float64Array => new Float64Array(length).map(() => Math.floor(random() * 2 ** 16));
    yield { rowCount: length, columns: FIELDS.map(() => numberColumn(INTEGER, values(), null)) };
  }
}

function receivedBytes({ nodes }: TestCluster): Promise<number[]> {
  return Promise.all(
    nodes.map(async ({ http }) => {
      const metrics = await (await fetch(`http://${http}/metrics`)).text();
      return Number(metrics.match(/^slicebase_received_bytes_total\S* (\S+)$/m)?.[1] ?? 0);
    }),
  );
}

/**
 * Each method's time, from rounds in which all take a turn in a new order. The machine's speed drifts, so a time counts
 * as a share of its own round's mean.
 */
async function inRounds(
  methods: readonly Method[],
  roundCount: number,
  run: (method: Method) => Promise<void>,
): Promise<number[]> {
  const random = seededRandom(1);
  const rounds: number[][] = [];
  while (rounds.length < roundCount) {
    const times = methods.map(() => 0);
    const turns = methods.map((_, at) => ({ at, lot: random() })).sort((a, b) => a.lot - b.lot);
    for (const { at } of turns) times[at] = await timeMs(() => run(methods[at]));
    rounds.push(times);
  }
  const meansMs = rounds.map(geometricMean);
  return methods.map((_, at) => median(meansMs) * median(rounds.map((times, round) => times[at] / meansMs[round])));
}

async function compare(cluster: TestCluster, question: keyof typeof QUESTIONS, runs: number): Promise<string[][]> {
  const ask = async ({ settings, borrows = false }: Method, prefix = ''): Promise<string> =>
    (await Object.assign(new Session(cluster.database), { settings }).rows(prefix + QUESTIONS[question](borrows))).join(
      '\n',
    );
  const expected = await ask(AUTO);
  const check = async (method: Method): Promise<void> => {
    if ((await ask(method)) !== expected) throw new Error(`${method.label} changed an answer`);
  };
  await inRounds(CLOSE_METHODS, WARM_UP_ROUNDS, check);
  const times = await inRounds(CLOSE_METHODS, ROUNDS_PER_RUN * runs, check);
  for (const method of HEAVY_METHODS) await check(method);
  times.push(...(await inRounds(HEAVY_METHODS, Math.ceil(runs / 2), check)));
  const bestMs = Math.min(...times);
  const rows: string[][] = [];
  for (const [at, method] of [...CLOSE_METHODS, ...HEAVY_METHODS].entries()) {
    const before = await receivedBytes(cluster);
    const plan = await ask(method, 'EXPLAIN ANALYZE ');
    const received = (await receivedBytes(cluster)).map((bytes, node) => bytes - before[node]);
    const total = (name: string): number => Number(plan.match(new RegExp(` ${name}=(\\d+)`))?.[1]);
    const [elapsedMs, estimate] = [times[at], total('estimated_shuffled_bytes')];
    const isAuto = method === AUTO;
    const chosen = plan.match(/Shuffle strategy=(.*) slices=/)?.[1] ?? 'borrowing';
    rows.push([
      question,
      isAuto ? `auto: ${chosen}` : method.label,
      figure(elapsedMs),
      `${figure(elapsedMs / bestMs)}×${isAuto ? ` (${elapsedMs > 1.2 * bestMs ? '**misses** ' : ''}at most 1.2)` : ''}`,
      figure(total('shuffled_bytes') / 1e6),
      estimate > 0 ? figure(estimate / 1e6) : '–',
      figure(Math.max(...received) / 1e6),
    ]);
  }
  return rows;
}

export async function shuffle(options: Options): Promise<Section[]> {
  const cluster = await TestCluster.start({ nodes: 4, headFlags: { replicas: 1 } });
  try {
    const session = new Session(cluster.database);
    progress('loading');
    await session.load('wide', FIELDS, batches(scaled(ROWS, options)), { columnsPerGroup: 13, segmentRows: ROWS });
    await session.run('ALTER TABLE wide ADD COLUMN added integer DEFAULT 0');
    const rows: string[][] = [];
    for (const question of Object.keys(QUESTIONS) as (keyof typeof QUESTIONS)[]) {
      progress(question);
      rows.push(...(await compare(cluster, question, options.runs)));
    }
    const header = ['Query', 'Method', 'ms', 'Over the best (target)', 'Total MB', 'Estimated MB', 'Busiest node MB'];
    return [{ id: 'shuffle', header, rows }];
  } finally {
    await cluster.stop();
  }
}
