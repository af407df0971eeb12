import { once } from 'node:events';
import { expect, test } from 'vitest';
import { EMPTY_CATALOG } from '../../../packages/catalog/index.ts';
import {
  type BitmapTask,
  DEFAULT_SETTINGS,
  SlicebaseError,
  SqlState,
  type TaskRequest,
  zeroCounters,
} from '../../../packages/core/index.ts';
import { silentTelemetry } from '../../../packages/telemetry/index.ts';
import type { Fleet } from '../fleet.ts';
import { Dispatcher } from './dispatcher.ts';

type Behaviour = (files: readonly string[], signal: AbortSignal) => unknown;

/** Scatters one item for each file of `placement`, to nodes that are named by letters and scripted by `behaviours`. */
function scripted(placement: Record<string, string>, behaviours: Record<string, Behaviour> = {}, down = '') {
  const files = new Map(
    Object.entries(placement).map(([id, nodes]) => [id, { id, key: id, sizeBytes: 0, checksum: 0, nodes: [...nodes] }]),
  );
  const state = { ...EMPTY_CATALOG, files };
  const calls: string[] = [];
  const damage: string[] = [];
  const run = async (node: string, { task }: TaskRequest<BitmapTask>, signal: AbortSignal) => {
    calls.push(`${node}:${task.unions[0].join('')}`);
    await behaviours[node]?.(task.unions[0], signal);
    return { output: [], counters: { ...zeroCounters(), slicesRead: task.unions[0].length } };
  };
  const fleet = {
    catalog: { state, onCommit() {} },
    transport: { node: ({ id }: { id: string }) => ({ run: run.bind(null, id) }) },
    address: (id: string) => ({ id, address: id }),
    isUp: (id: string) => !down.includes(id),
    reportDamage: (node: string, file: string) => damage.push(`${node}:${file}`),
  } as unknown as Fleet;
  const counters = zeroCounters();
  const scatter = async (light = false, { signal } = new AbortController()) => {
    const context = { queryId: 'q', state, signal, settings: DEFAULT_SETTINGS, counters, checkpoint() {} };
    const work = {
      items: [...files.keys()],
      light,
      files: (id: string) => [id],
      task: (ids: readonly string[]): BitmapTask => ({ kind: 'bitmaps', unions: [ids] }),
    };
    const answered: string[] = [];
    for await (const { items } of new Dispatcher(fleet, silentTelemetry).scatter(work, context))
      answered.push(...items);
    return answered.sort().join('');
  };
  return { scatter, calls, damage, counters };
}

const failing =
  (code: string, file?: string): Behaviour =>
  (files) => {
    if (file === undefined || files.includes(file)) throw new SlicebaseError(code, `fault ${code}`, { file });
  };
const hanging: Behaviour = async (_, signal) => {
  await once(signal, 'abort');
  throw signal.reason;
};
const EVERYWHERE = { 1: 'ab', 2: 'ab', 3: 'ab', 4: 'ab' };

test('work is spread over the replicas, one subquery each; light work keeps to few', async () => {
  const { scatter, calls } = scripted(EVERYWHERE);
  await scatter();
  await scatter(true);
  expect(calls).toEqual(['a:13', 'b:24', 'a:1234']);
});

test('a silent node is asked only for what no other holds', async () => {
  const { scatter, calls } = scripted({ 1: 'ab', 2: 'a' }, {}, 'a');
  expect(await scatter()).toBe('12');
  expect(calls).toEqual(['b:1', 'a:2']);
});

test('a failed subquery is answered by other replicas, and counted once', async () => {
  const { scatter, counters } = scripted({ 1: 'ab', 2: 'ac', 3: 'ac' }, { a: failing(SqlState.connectionFailure) });
  expect(await scatter(true)).toBe('123');
  expect(counters).toMatchObject({ slicesRead: 3, retries: 1 });
});

test('a damaged copy is reported and passed over, and its node still serves the rest', async () => {
  const { scatter, damage } = scripted({ 1: 'a', 2: 'ab' }, { a: failing(SqlState.dataCorrupted, '2') });
  expect(await scatter(true)).toBe('12');
  expect(damage).toEqual(['a:2']);
});

const naming =
  (node: string): Behaviour =>
  () => {
    throw new SlicebaseError(SqlState.connectionFailure, 'a peer is gone', { node });
  };

test('a peer that fails is ruled out, rather than the node that asked it', async () => {
  let tries = 0;
  const { scatter, calls } = scripted({ 1: 'a' }, { a: (...given) => tries++ === 0 && naming('b')(...given) });
  expect(await scatter()).toBe('1');
  expect(calls).toEqual(['a:1', 'a:1']);
});

test('a node that cannot reach a peer which the head hears is itself ruled out in the end', async () => {
  const { scatter, calls } = scripted({ 1: 'ab' }, { a: naming('b') });
  expect(await scatter()).toBe('1');
  expect(calls).toEqual(['a:1', 'a:1', 'b:1']);
});

test('a stuck node loses to a hedge, and is told to stop', async () => {
  let stuck: AbortSignal | undefined;
  const watched: Behaviour = (files, signal) => {
    stuck = signal;
    return hanging(files, signal);
  };
  const { scatter, counters } = scripted(EVERYWHERE, { a: watched });
  expect(await scatter()).toBe('1234');
  expect([stuck?.aborted, counters.slicesRead]).toEqual([true, 4]);
});

test("the query's own error is not tried again", async () => {
  const { scatter, calls } = scripted({ 1: 'ab' }, { a: failing(SqlState.divisionByZero) });
  await expect(scatter()).rejects.toMatchObject({ code: '22012' });
  expect(calls).toEqual(['a:1']);
});

test('with every replica gone, the error names the file and what befell each', async () => {
  const { scatter } = scripted({ 1: 'ab' }, { a: failing(SqlState.ioError), b: hanging }, 'b');
  await expect(scatter()).rejects.toMatchObject({
    code: '53000',
    message: 'no replica of file 1 is available (node a: fault 58030; node b: it does not answer)',
  });
});

test('cancelling reaches the nodes', async () => {
  const { scatter, calls } = scripted(EVERYWHERE, { a: hanging, b: hanging });
  const stop = new AbortController();
  const running = scatter(false, stop);
  stop.abort();
  await expect(running).rejects.toMatchObject({ code: '57014' });
  expect(calls).toHaveLength(2);
});
