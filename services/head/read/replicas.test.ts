import { expect, test } from 'vitest';
import { Catalog, type Change, EMPTY_CATALOG, versionOf } from '../../../packages/catalog/index.ts';
import {
  DEFAULT_SETTINGS,
  type Segment,
  SlicebaseError,
  SqlState,
  zeroCounters,
} from '../../../packages/core/index.ts';
import { planScan } from '../../../packages/planner/index.ts';
import { tableOf } from '../../../packages/sql/testing/index.ts';
import { silentTelemetry } from '../../../packages/telemetry/index.ts';
import type { Fleet } from '../fleet.ts';
import { Dispatcher } from './dispatcher.ts';
import type { Failure } from './replicas.ts';
import { scanWork } from './scan-work.ts';

const nothing = async (): Promise<void> => undefined;
const fileOn = (id: string, nodes: string) => ({ id, key: id, sizeBytes: 0, checksum: 0, nodes: [...nodes] });
const segmentOf = (id: string): Segment => ({
  id,
  rowCount: 9,
  packs: [{ file: id, firstColumn: 0, endColumn: 1 }],
  summaries: [],
  deletes: null,
});

/** One head, over a table that has a segment for each entry of `placement`, on nodes that are named by letters. */
function headOver(placement: Record<string, string>) {
  const table = tableOf('t', 'n integer', Object.keys(placement).map(segmentOf));
  const files = new Map(Object.entries(placement).map(([id, nodes]) => [id, fileOn(id, nodes)]));
  const log = { append: nothing, confirmCurrent: nothing, close: nothing };
  const catalog = new Catalog(log, { ...EMPTY_CATALOG, tables: new Map([[table.id, table]]), files });
  const down = new Set<string>();
  const fleet: Partial<Fleet> = { catalog, address: (id) => ({ id, address: id }), isUp: (id) => !down.has(id) };
  const dispatcher = new Dispatcher(fleet as Fleet, silentTelemetry);
  /** Each node's segments, and after a slash those for which it lacks a file. */
  const deal = (...failures: Failure[]): string[] => {
    const { state } = catalog;
    const { signal } = new AbortController();
    const context = {
      queryId: 'q',
      state,
      signal,
      settings: DEFAULT_SETTINGS,
      counters: zeroCounters(),
      checkpoint() {},
    };
    const scan = planScan(state.tables.get(table.id)!, [], { kind: 'aggregate', keys: [], aggregates: [] });
    const ids = (reads: readonly { id: string }[]): string => reads.map(({ id }) => id).join('');
    return failures
      .reduce((replicas, failure) => replicas.without(failure), dispatcher.replicas(context))
      .assign(scanWork(scan, context), scan.segments)
      .map(({ node, items, spanning }) => `${node.id}:${ids(items)}${spanning.length > 0 ? `/${ids(spanning)}` : ''}`)
      .sort();
  };
  return { table, deal, down, load: dispatcher.load, commit: (...changes: Change[]) => catalog.commit(changes) };
}

test('health, load and damage are judged afresh for segments whose nodes are remembered', () => {
  const { deal, down, load } = headOver({ 1: 'ab', 2: 'ab', 3: 'ab', 4: 'ab' });
  const error = new SlicebaseError(SqlState.dataCorrupted, 'it is damaged');
  expect(deal()).toEqual(['a:13', 'b:24']);
  expect(deal({ node: 'a', file: '1', error })).toEqual(['a:23', 'b:14']);
  expect(deal({ node: 'b', error })).toEqual(['a:1234']);
  load.add('a', 2);
  expect(deal()).toEqual(['a:3', 'b:124']);
  down.add('b');
  expect(deal()).toEqual(['a:1234']);
});

test('a file that has moved is read where it now is', async () => {
  const { deal, commit } = headOver({ 1: 'a', 2: 'a' });
  expect(deal()).toEqual(['a:12']);
  await commit({ kind: 'place-file', file: '2', add: ['b'], remove: ['a'] });
  expect(deal()).toEqual(['a:1', 'b:2']);
});

test("a segment that takes another's place, or gains deletes, is looked up again", async () => {
  const { table, deal, commit } = headOver({ 1: 'a', 2: 'a', 3: 'a' });
  const [first, second] = table.segments.map(versionOf);
  expect(deal()).toEqual(['a:123']);
  await commit(
    { kind: 'add-files', files: [fileOn('4', 'b'), fileOn('deletes', 'c')] },
    { kind: 'replace-segments', table: table.id, old: [first], segments: [segmentOf('4')] },
    { kind: 'set-deletes', table: table.id, segment: second, deletes: { file: 'deletes', rowCount: 1 } },
  );
  expect(deal()).toEqual(['a:23/2', 'b:4']);
});

test('every copy takes its share, however many there are', () => {
  const { deal } = headOver(Object.fromEntries([1, 2, 3, 4, 5].map((id) => [id, 'abcde'])));
  expect(deal()).toEqual(['a:1', 'b:2', 'c:3', 'd:4', 'e:5']);
});
