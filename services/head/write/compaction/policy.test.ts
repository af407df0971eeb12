import { expect, test } from 'vitest';
import {
  INTEGER,
  LIMITS,
  liveRowCount,
  type Segment,
  type Table,
  type TableLayout,
} from '../../../../packages/core/index.ts';
import { chooseCompaction, type Thresholds, WHEN_IDLE, WHILE_BUSY } from './policy.ts';

let lastId = 0;

function segment(rowCount: number, { deadCount = 0, key = 0n as bigint | null, rowBytes = 8 } = {}): Segment {
  const summary = { min: key, max: key, nullCount: 0, encoding: '', sliceCount: 0, sizeBytes: rowCount * rowBytes };
  const deletes = deadCount > 0 ? { file: '', rowCount: deadCount } : null;
  return { id: String(++lastId), rowCount, packs: [], summaries: [summary], deletes };
}

function tableOf(segments: readonly Segment[], layout: Partial<TableLayout> = {}): Table {
  return {
    id: 't',
    name: 't',
    columns: [{ name: 'key', type: INTEGER, notNull: false, defaultValue: null }],
    primaryKey: [],
    layout: { segmentRows: LIMITS.segmentRows, columnsPerGroup: 0, sortBy: [], partitionBy: [], ...layout },
    segments,
  };
}

function chosen(segments: readonly Segment[], layout?: Partial<TableLayout>): number[] | undefined {
  return chooseCompaction(tableOf(segments, layout), WHEN_IDLE)?.segments.map((each) => segments.indexOf(each));
}

test('a steady drip keeps few segments, and rewrites each row only a few times', () => {
  const segments: Segment[] = [];
  let [rewrittenRows, mostSegments] = [0, 0];
  const settle = (thresholds: Thresholds): void => {
    for (;;) {
      const old = chooseCompaction(tableOf(segments), thresholds)?.segments;
      if (!old) return;
      const rowCount = old.reduce((total, each) => total + liveRowCount(each), 0);
      segments.splice(segments.indexOf(old[0]), old.length, segment(rowCount));
      rewrittenRows += rowCount;
    }
  };
  for (let insert = 0; insert < 10_000; insert++) {
    segments.push(segment(200));
    settle(WHILE_BUSY);
    mostSegments = Math.max(mostSegments, segments.length);
  }
  settle(WHEN_IDLE);
  expect(mostSegments).toBeLessThan(30);
  expect(segments.length).toBeLessThan(10);
  expect(rewrittenRows / 2_000_000).toBeLessThan(15);
});

test('only neighbours merge, within the rows and bytes of one segment', () => {
  const full = segment(LIMITS.segmentRows);
  expect(chosen([segment(1), segment(1), full, segment(1), segment(1)])).toBeUndefined();
  expect(chosen([segment(500_000), ...[1, 1, 1, 1].map((rows) => segment(rows))])).toEqual([1, 2, 3, 4]);
  expect(
    chosen(
      [3, 3, 3, 3, 3].map((rows) => segment(rows)),
      { segmentRows: 12 },
    ),
  ).toEqual([0, 1, 2, 3]);
  expect(chosen([1, 2, 3, 4].map(() => segment(1000, { rowBytes: 10_000 })))).toBeUndefined();
});

test('partitions never mix, and a segment of unknown partition stays as it is', () => {
  const keyed = (keys: (bigint | null)[]): Segment[] => keys.map((key) => segment(1, { key }));
  expect(chosen(keyed([1n, 2n, 1n, 2n, 1n, 1n]), { partitionBy: [0] })).toEqual([0, 2, 4, 5]);
  expect(chosen(keyed([null, null, null, null]), { partitionBy: [0] })).toBeUndefined();
});

test('a segment is purged alone once enough of it is dead', () => {
  expect(chosen([segment(1000, { deadCount: 100 }), segment(1000, { deadCount: 300 })])).toEqual([1]);
});
