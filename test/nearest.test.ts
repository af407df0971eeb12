import { beforeAll, describe, expect, test } from 'vitest';
import { loadDigits, splitDigits } from '../examples/mnist-digits.js';
import { Client } from '../packages/client/index.ts';
import type { NearestRequest } from '../packages/core/index.ts';
import { below, seededRandom } from '../packages/kernels/testing/index.ts';
import { BACKENDS, collect, useBackend } from './support/index.ts';

type Metric = NearestRequest['metric'];

function distance(metric: Metric, a: ArrayLike<number>, b: ArrayLike<number>): number {
  let [gaps, squares, dot, aa, bb] = [0, 0, 0, 0, 0];
  for (let i = 0; i < a.length; i++) {
    const gap = a[i] - b[i];
    gaps += Math.abs(gap);
    squares += gap * gap;
    dot += a[i] * b[i];
    aa += a[i] * a[i];
    bb += b[i] * b[i];
  }
  const cosine = 1 - Math.min(1, dot / Math.sqrt(aa * bb));
  return { manhattan: gaps, euclidean: Math.sqrt(squares), inner_product: -dot, cosine }[metric];
}

/** The ids of the k nearest, ties in the rows' order. */
function bruteForce(
  metric: Metric,
  rows: { id: number; at: ArrayLike<number> }[],
  point: ArrayLike<number>,
  k: number,
): number[] {
  const measured = rows.map(({ id, at }) => ({ id, far: distance(metric, at, point) }));
  return measured
    .sort((a, b) => a.far - b.far)
    .slice(0, k)
    .map(({ id }) => id);
}

const random = seededRandom(1);
const coordinates = (): number[] => [below(random, 20) - 5, below(random, 400) / 4, Math.fround(random())];
const PLACES = Array.from({ length: 3000 }, (_, id) => ({ id, at: coordinates() }));
const POINTS = Array.from({ length: 25 }, () => Float64Array.from(coordinates()));

describe.each(BACKENDS)('many points at once, $name', (backend) => {
  const connect = useBackend(backend);
  const BASE: NearestRequest = {
    table: 'places',
    columns: ['v'],
    metric: 'euclidean',
    points: POINTS,
    k: 4,
    select: ['id'],
  };
  const nearest = (request: Partial<NearestRequest>) => collect(connect().database.nearest({ ...BASE, ...request }));

  beforeAll(async () => {
    const session = connect();
    await session.run(
      'CREATE TABLE places (id integer, a integer, b numeric(5,2), c double precision, v vector(3)) WITH (segment_rows = 1024)',
    );
    const values = PLACES.map(({ id, at }) => `(${id}, ${at}, '[${at}]')`);
    await session.run(`INSERT INTO places VALUES (-1, NULL, 0, 0, NULL), ${values}`);
    await session.run('CREATE TABLE votes (x integer, kind text)');
    await session.run(
      `INSERT INTO votes VALUES (0, 'b'), (1, 'a'), (2, 'a'), (3, 'b'), (50, NULL), (51, NULL), (52, 'c')`,
    );
  });

  test.each<[Metric, string[]]>([
    ['manhattan', ['v']],
    ['euclidean', ['v']],
    ['inner_product', ['v']],
    ['cosine', ['v']],
    ['manhattan', ['a', 'b', 'c']],
    ['euclidean', ['a', 'b', 'c']],
    ['inner_product', ['a', 'b', 'c']],
  ])('%s over %j equals brute force', async (metric, columns) => {
    const { fields, rows } = await nearest({ metric, columns, where: 'id % 3 <> 0 -- a comment' });
    const passing = PLACES.filter(({ id }) => id % 3 !== 0);
    const expected = POINTS.flatMap((point, index) =>
      bruteForce(metric, passing, point, 4).map((id) => [index, distance(metric, PLACES[id].at, point), id]),
    );
    expect(fields.map(({ name }) => name)).toEqual(['point', 'distance', 'id']);
    expect(rows.map((row) => row.map(Number))).toEqual(expected);
  });

  test('k may pass the end, and so may the points pass one group', async () => {
    const { rows } = await nearest({ k: 30_000, where: 'id IN (SELECT x FROM votes) OR id < 0' });
    const passing = [0, 1, 2, 3, 50, 51, 52].map((id) => PLACES[id]);
    const expected = POINTS.flatMap((point, index) =>
      bruteForce('euclidean', passing, point, 7).map((id) => `${index} ${id}`),
    );
    expect(rows.map(([point, , id]) => `${point} ${id}`)).toEqual(expected);
  });

  test.each<Partial<NearestRequest>>([{ k: 0 }, { points: [] }, { where: 'id > 9999' }, { where: 'false' }])(
    '%j finds nothing',
    async (request) => {
      expect(await nearest(request)).toMatchObject({ rows: [], rowCount: 0 });
    },
  );

  test('a tied vote goes to the nearest, and NULL has no vote', async () => {
    const points = [0, 1.4, 50].map((x) => Float64Array.of(x));
    const vote = async (k: number, where?: string) =>
      (await nearest({ table: 'votes', columns: ['x'], select: [], label: 'kind', points, k, where })).rows.map(
        ([, label]) => label,
      );
    expect(await vote(2)).toEqual(['b', 'a', null]);
    expect(await vote(3)).toEqual(['a', 'a', 'c']);
    expect(await vote(3, 'x > 99')).toEqual([null, null, null]);
  });

  test.each<[Partial<NearestRequest>, string, RegExp]>([
    [{ points: [POINTS[0], Float64Array.of(1, 2)] }, '22000', /point 1 has 2 dimensions, but column "v" has 3/],
    [{ columns: ['a', 'b'] }, '22000', /point 0 has 3 dimensions, but the columns make 2/],
    [{ points: [Float64Array.of(1, Number.NaN, 2)] }, '22000', /point 0 has NaN in dimension 1/],
    [{ points: [Float64Array.of(1, 2, 1e39)] }, '22000', /range of real/],
    [{ k: -1 }, '22023', /k must be/],
    [{ columns: [] }, '22023', /name a vector column/],
    [{ columns: ['a', 'v'] }, '42804', /"v" is vector\(3\)/],
    [{ columns: ['a', 'b', 'c'], metric: 'cosine' }, '0A000', /needs a vector column/],
    [{ columns: ['w'] }, '42703', /"w"/],
    [{ table: 'nowhere' }, '42P01', /nowhere/],
    [{ label: 'id' }, '22023', /not both/],
    [{ where: 'true) LIMIT (1' }, '42601', /must be a condition/],
  ])('refuses %#', async (request, code, message) => {
    await expect(nearest(request)).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
  });

  test.each([
    ["SELECT id FROM places ORDER BY v <-> '[1,2]' LIMIT 1", /dimensions/],
    ["SELECT id FROM places ORDER BY v <-> '[1,2,NaN]' LIMIT 1", /NaN/],
    ["SELECT id FROM places ORDER BY v <-> '[1,2,3]' LIMIT -1", /LIMIT/],
  ])('SQL refuses %s', async (sql, message) => {
    expect((await connect().error(sql)).message).toMatch(message);
  });
});

describe('handwritten digits', () => {
  const connect = useBackend();

  test("have brute force's neighbours, whose vote is mostly right", async () => {
    const db = new Client(connect().database);
    const { known, heldOut } = splitDigits(500);
    await loadDigits(db, known);
    const request = { table: 'digits', columns: ['pixels'], points: heldOut.map(({ pixels }) => pixels), k: 3 };
    const rows = known.map(({ id, pixels }) => ({ id, at: pixels }));
    const neighbours = await db.nearest<{ id: number }>({ ...request, select: ['id'] });
    expect(neighbours.rows.map(({ id }) => id)).toEqual(
      request.points.flatMap((point) => bruteForce('euclidean', rows, point, 3)),
    );
    const votes = await db.nearest<{ point: number; label: number }>({ ...request, label: 'digit' });
    expect(votes.rows.filter(({ point, label }) => label === heldOut[point].digit).length).toBeGreaterThanOrEqual(17);
  });
});
