import { expect, test } from 'vitest';
import { batchOf, columnRef, type Expr, INTEGER, type Operation, type Segment } from '../core/index.ts';
import { below, pick, type Random, seededRandom } from '../kernels/testing/index.ts';
import { inputOf, matchingRows } from '../scalar/index.ts';
import { bindStatement, parseStatement, type RelationOf } from '../sql/index.ts';
import { environmentOf, tableOf } from '../sql/testing/index.ts';
import { planScan } from './plan-scan.ts';

type Row = (bigint | null)[];

const COLUMNS = 'a integer; b integer; c integer';
const COUNT: Operation = { kind: 'aggregate', keys: [], aggregates: [] };

/** Each column is a pack of its own. */
function segmentOf(rows: readonly Row[]): Segment {
  const summaries = rows[0].map((_, index) => {
    const values = rows.flatMap((row) => row[index] ?? []).sort((a, b) => Number(a - b));
    const [min = null, max = null] = [values[0], values.at(-1)];
    return { min, max, nullCount: rows.length - values.length, encoding: '', sliceCount: 0, sizeBytes: 0 };
  });
  const packs = summaries.map((_, index) => ({ file: `pack${index}`, firstColumn: index, endColumn: index + 1 }));
  return { id: '', rowCount: rows.length, packs, summaries, deletes: null };
}

async function conditionsOf(where: string): Promise<readonly Expr[]> {
  const statement = bindStatement(
    await parseStatement(`DELETE FROM t WHERE ${where}`),
    environmentOf(tableOf('t', COLUMNS)),
  );
  const { source } = statement as { source: RelationOf<'project'> };
  return (source.input as RelationOf<'filter'>).conditions;
}

function randomCondition(random: Random, depth: number): string {
  const [column, value] = [pick(random, ['a', 'b', 'c']), () => pick(random, ['0', '1', '2', '3', '1.5', 'NULL'])];
  const part = (): string => `(${randomCondition(random, depth - 1)})`;
  if (depth > 0) return pick(random, [`${part()} AND ${part()}`, `${part()} OR ${part()}`, `NOT ${part()}`]);
  return pick(random, [
    `${column} ${pick(random, ['=', '<>', '<', '<=', '>', '>='])} ${value()}`,
    `${column} IN (${value()}, ${value()})`,
    `${column} IS NULL`,
  ]);
}

test('pruning never changes which rows pass, and often settles a segment', async () => {
  const random = seededRandom(1);
  const cell = (): bigint | null => (random() < 0.2 ? null : BigInt(below(random, 4)));
  const contents = Array.from({ length: 60 }, () =>
    Array.from({ length: 1 + below(random, 3) }, () => [cell(), cell(), cell()]),
  );
  const inOnePack = (segment: Segment): Segment => ({ ...segment, packs: [{ ...segment.packs[0], endColumn: 3 }] });
  const segments = contents.map(segmentOf).map((segment, at) => (at % 2 === 0 ? segment : inOnePack(segment)));
  const table = tableOf('t', COLUMNS, segments);
  let open = 0;
  for (let round = 0; round < 200; round++) {
    const where = randomCondition(random, below(random, 3));
    const conditions = await conditionsOf(where);
    const scan = planScan(table, conditions, COUNT);
    const passing = (ordinal: number, tests: readonly Expr[]): string[] => {
      const input = inputOf(batchOf([INTEGER, INTEGER, INTEGER], contents[ordinal]));
      return Array.from(matchingRows(tests, input), (row) => `${ordinal}:${row}`);
    };
    const pruned = scan.segments.flatMap((read) =>
      passing(
        read.ordinal,
        read.conditions.map((index) => scan.conditions[index]),
      ),
    );
    expect(pruned, where).toEqual(contents.flatMap((_, ordinal) => passing(ordinal, conditions)));
    open += scan.segments.filter((read) => read.conditions.length > 0).length;
  }
  expect(open).toBeLessThan(0.4 * 200 * contents.length);
});

test('a segment is sent only the packs that its open conditions and the operation read', async () => {
  const settled = segmentOf([[1n, 5n, 0n]]);
  const mixed = segmentOf([
    [1n, 0n, 0n],
    [1n, 5n, 0n],
  ]);
  const operation: Operation = { kind: 'rows', outputs: [columnRef(INTEGER, 2)], limit: null };
  const scan = planScan(tableOf('t', COLUMNS, [settled, mixed]), await conditionsOf('a = 1 AND b > 2'), operation);
  expect(scan.conditions).toHaveLength(1);
  expect(scan.segments.map(({ packs }) => packs.map(({ file }) => file))).toEqual([['pack2'], ['pack1', 'pack2']]);
});

test('bounds that a double cannot tell apart still prune exactly', async () => {
  const edge = 2n ** 53n;
  const values = [edge - 1n, edge, edge + 1n, edge + 2n];
  const table = tableOf(
    't',
    COLUMNS,
    values.map((a) => segmentOf([[a, a, a]])),
  );
  for (const [at, value] of values.entries()) {
    const { segments } = planScan(table, await conditionsOf(`a = ${value}`), COUNT);
    expect(segments).toMatchObject([{ ordinal: at, conditions: [] }]);
  }
});

test('a set too large to sort still prunes by its extremes', async () => {
  const table = tableOf(
    't',
    COLUMNS,
    [-1n, 4000n, 10_000n].map((a) => segmentOf([[a, a, a]])),
  );
  const conditions = await conditionsOf(`a IN (${Array.from({ length: 5000 }, (_, index) => 2 * index).join()})`);
  expect(planScan(table, conditions, COUNT).segments.map(({ ordinal }) => ordinal)).toEqual([1]);
});
