/** A real head over a catalog far larger than this machine could hold, and nodes that answer at once with nothing. */
import { Catalog, type CatalogState, type CommitLog, EMPTY_CATALOG } from '../packages/catalog/index.ts';
import {
  INTEGER,
  LIMITS,
  type NodeApi,
  newId,
  type Segment,
  type StoredFile,
  type Table,
  type TaskRequest,
  zeroCounters,
} from '../packages/core/index.ts';
import { type JobHandlers, LocalQueue, MemoryParcels } from '../packages/jobs/index.ts';
import { Ring } from '../packages/ring/index.ts';
import { silentTelemetry } from '../packages/telemetry/index.ts';
import { type Fleet, Head } from '../services/head/index.ts';
import { rowsFrom } from './engines/slicebase.ts';
import { median, warmUp } from './measure.ts';

export interface PlanningCost {
  /** From the SQL text to the first call: parsing, binding, pruning and choosing every segment's replica. */
  readonly planMs: number;
  /** The whole query, with every node's task made and its answer merged. */
  readonly headMs: number;
  /** The most segments that any one node was given. */
  readonly busiestSegments: number;
}

function catalogOf(segmentCount: number, nodeCount: number): CatalogState {
  const members = Array.from({ length: nodeCount }, (_, at) => ({
    id: `node-${at}`,
    address: '',
    zone: '',
    draining: false,
  }));
  const ring = new Ring();
  ring.setNodes(members);
  const files = new Map<string, StoredFile>();
  const segments = Array.from({ length: segmentCount }, (_, at): Segment => {
    const file = { id: newId(), key: `pack:${at}`, sizeBytes: 0, checksum: 0, nodes: ring.owners(`pack:${at}`, 2) };
    const summary = { min: 0n, max: 2n ** 20n, nullCount: 0, encoding: 'slices', sliceCount: 20, sizeBytes: 0 };
    files.set(file.id, file);
    const packs = [{ file: file.id, firstColumn: 0, endColumn: 2 }];
    return { id: newId(), rowCount: LIMITS.segmentRows, packs, summaries: [summary, { ...summary }], deletes: null };
  });
  const columns = ['a', 'b'].map((name) => ({ name, type: INTEGER, notNull: false, defaultValue: null }));
  const layout = { segmentRows: LIMITS.segmentRows, columnsPerGroup: 0, sortBy: [], partitionBy: [] };
  const table: Table = { id: 't', name: 't', columns, primaryKey: [], layout, segments };
  return {
    ...EMPTY_CATALOG,
    tables: new Map([['t', table]]),
    files,
    members: new Map(members.map((member) => [member.id, member])),
  };
}

/** `onCall` is the part of sending a task that is to count in `headMs`. */
export async function planningCost(
  segmentCount: number,
  nodeCount: number,
  runs: number,
  onCall?: (request: TaskRequest) => unknown,
): Promise<PlanningCost> {
  const state = catalogOf(segmentCount, nodeCount);
  const log: CommitLog = {
    append: async () => undefined,
    confirmCurrent: async () => undefined,
    close: async () => undefined,
  };
  let [firstCallMs, busiestSegments] = [0, 0];
  const run: NodeApi['run'] = async (request) => {
    firstCallMs ||= performance.now();
    onCall?.(request);
    const { task } = request;
    if (task.kind === 'scan') busiestSegments = Math.max(busiestSegments, task.segments.length);
    return { output: [], counters: zeroCounters() };
  };
  const fleet: Partial<Fleet> = {
    catalog: new Catalog(log, state),
    transport: { node: () => ({ run }) as NodeApi },
    address: (node) => state.members.get(node),
    isUp: () => true,
  };
  const queue = new LocalQueue({} as JobHandlers, 1);
  const head = new Head({ fleet: fleet as Fleet, queue, parcels: new MemoryParcels(), telemetry: silentTelemetry });
  const plan = async (seed: number): Promise<[planMs: number, headMs: number]> => {
    firstCallMs = 0;
    const startedMs = performance.now();
    await rowsFrom(head, `SELECT sum(b) FROM t WHERE a BETWEEN ${1 + seed} AND ${500_000 + seed}`);
    return [firstCallMs - startedMs, performance.now() - startedMs];
  };
  await warmUp(plan);
  const times: number[][] = [];
  while (times.length < runs) times.push(await plan(1000 + times.length));
  await head.close();
  const [planMs, headMs] = [0, 1].map((at) => median(times.map((pair) => pair[at])));
  return { planMs, headMs, busiestSegments };
}
