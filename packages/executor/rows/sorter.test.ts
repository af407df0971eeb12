import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BIGINT, batchOf, columnRef, DEFAULT_SETTINGS, rowsOf, type Value, zeroCounters } from '../../core/index.ts';
import { compareDirected, inputOf } from '../../scalar/index.ts';
import { awkwardRows } from '../../scalar/testing/index.ts';
import { Sorter, TopRows } from './index.ts';

const context = { settings: DEFAULT_SETTINGS, counters: zeroCounters(), checkpoint() {} };
const direction = fc.record({ descending: fc.boolean(), nullsFirst: fc.boolean() });

test('the first rows are those of a full stable sort, in whatever order the batches come', () => {
  const limits = fc.constantFrom(0, 1, 7, 150, 5000);
  fc.assert(
    fc.property(awkwardRows, fc.tuple(direction, direction, direction), limits, (sample, directions, limit) => {
      const { types } = sample;
      // Five copies: enough rows to be pruned several times, and ties everywhere.
      const parts = [0, 1, 2, 3, 4].map((copy) => sample.rows.map((row, at) => [...row, BigInt(copy * 1000 + at)]));
      const batches = parts.map((rows) => batchOf([...types, BIGINT], rows));
      const compare = (a: Value[], b: Value[]): number =>
        types.reduce((order, _, at) => order || compareDirected(a[at], b[at], directions[at]), 0);
      const positions = (rows: Value[][]): Value[] => rows.map((row) => row[row.length - 1]);
      const expected = positions(parts.flat().sort(compare).slice(0, limit));

      const sorter = new Sorter(
        types.map((_, column) => ({ column, ...directions[column] })),
        context,
        limit,
      );
      for (const batch of batches) sorter.add(batch);
      expect(positions([...sorter.finish()].flatMap(rowsOf))).toEqual(expected);

      const order = types.map((type, at) => ({ expr: columnRef(type, at), ...directions[at] }));
      const top = new TopRows({ kind: 'rank', order, limit, outputs: [columnRef(types[0], 0)] }, context);
      for (const batch of batches.toReversed())
        top.addInput({ ...inputOf(batch), positions: () => batch.columns[types.length] });
      expect(top.cutoff()?.at(-1)).toBe(expected[limit - 1]);
      expect(positions(top.finish().flatMap(rowsOf))).toEqual(expected);
    }),
    { seed: 1, numRuns: 100 },
  );
});
