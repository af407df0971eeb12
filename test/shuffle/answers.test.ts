import { beforeAll, describe, expect, test } from 'vitest';
import { INTEGER, type Settings } from '../../packages/core/index.ts';
import { numberColumn } from '../../packages/scalar/index.ts';
import { Dice } from '../simulation/dice.ts';
import { cluster, embedded, type Session, useBackend } from '../support/index.ts';
import { METHODS, planOf, sumOf, totalsOf, WideTable } from './wide-table.ts';

const backends = [embedded(), cluster({ nodes: 4, headFlags: { replicas: 1 } })];

describe.each(backends)('wide sums over column groups, $name', (backend) => {
  const isCluster = backend.name === 'cluster';
  const connect = useBackend(backend);
  const using = (settings: Partial<Settings>): Session => Object.assign(connect(), { settings });
  const table = new WideTable(isCluster ? 1 : 2, 2501);

  beforeAll(async () => {
    await table.load(connect(), 'spread', 1300, 4);
    await table.load(connect(), 'whole', 1300, 0);
    for (const name of ['spread', 'whole']) await connect().run(`DELETE FROM ${name} WHERE id % 97 = 5`);
  });

  test('every strategy and every g ranks and totals as BigInt arithmetic does', async () => {
    const live = table.scores().flatMap((score, id) => (id % 97 === 5 ? [] : { id, score }));
    const best = live.toSorted((a, b) => Number(b.score - a.score) || a.id - b.id).slice(0, 9);
    const positive = live.filter(({ score }) => score > 0n);
    const total = positive.reduce((sum, { score }) => sum + score, 0n);
    for (const method of METHODS) {
      const session = using(method);
      const ranked = await session.rows(`SELECT id, ${table.score} AS s FROM spread ORDER BY s DESC LIMIT 9`);
      expect(ranked, JSON.stringify(method)).toEqual(best.map(({ id, score }) => [`${id}`, `${score}`]));
      const totals = await session.rows(`SELECT count(*), sum(${table.score}) FROM spread WHERE ${table.score} > 0`);
      expect(totals, JSON.stringify(method)).toEqual([[`${positive.length}`, `${total}`]]);
    }
  });

  test.each(table.queries().map((sql, at) => ({ sql, at })))(
    'query $at agrees with the row path',
    async ({ sql, at }) => {
      const expected = await using({ path: 'rows' }).rows(sql.replace('$t', 'whole'));
      const spread = sql.replace('$t', 'spread');
      expect(expected.length).toBeGreaterThan(0);
      expect(await planOf(using({ aggregation: 'slice_map' }), spread)).toContain('strategy=slice_map');
      // The queries take the values of g in turn.
      for (const method of METHODS.filter((_, index) => index < 3 || (index + at) % 7 === 0))
        expect(await using(method).rows(spread), JSON.stringify(method)).toEqual(expected);
    },
  );

  test('what slices cannot add is left to borrowing, with the same answer or error', async () => {
    const session = using({ aggregation: 'slice_map' });
    const overflowing = `SELECT max(${sumOf(8, (at) => `huge * ${'9'.repeat(19)} * t${at}`)} + a0) FROM spread`;
    expect(await session.error(overflowing)).toMatchObject({ code: '22003' });
    for (const name of ['spread', 'whole']) await session.run(`ALTER TABLE ${name} ADD COLUMN late integer DEFAULT 3`);
    for (const sql of [
      'SELECT id FROM $t ORDER BY a0 + a9 + late * a20 LIMIT 3',
      `SELECT id FROM $t ORDER BY v <=> '[${Array(14).fill(1)}]' LIMIT 3`,
      'SELECT id FROM $t ORDER BY a0 + a9 + a20 LIMIT 0',
    ]) {
      expect(await session.rows(sql.replace('$t', 'spread'))).toEqual(await session.rows(sql.replace('$t', 'whole')));
    }
  });

  test.each([
    ["v <-> '[1,2,3]' LIMIT 3", '22000', /dimensions/],
    [`v <-> '[${Array(13).fill(1)},NaN]' LIMIT 3`, '22000', /NaN/],
    ['a0 + a9 + a20 LIMIT -1', '2201W', /LIMIT must not be negative/],
  ])('ORDER BY %s is refused clearly', async (rest, code, message) => {
    const error = await using({ aggregation: 'slice_map' }).error(`SELECT id FROM spread ORDER BY ${rest}`);
    expect([error.code, error.message]).toEqual([code, expect.stringMatching(message)]);
  });

  describe('on dense data', () => {
    const [ROWS, COLUMNS] = [250_000, 32];
    const score = sumOf(COLUMNS, (at) => `${((at * 389) % 1999) - 999} * c${at}`);
    const ranking = `SELECT c0 FROM dense ORDER BY ${score} LIMIT 5`;
    const counting = `SELECT count(*) FROM dense WHERE ${sumOf(COLUMNS, (at) => `abs(c${at} - ${1800 * at})`)} < 650000 AND c31 > 9000`;

    beforeAll(async () => {
      const dice = new Dice(3);
      const fields = Array.from({ length: COLUMNS }, (_, at) => ({ name: `c${at}`, type: INTEGER }));
      const columns = fields.map(() =>
        numberColumn(
          INTEGER,
          new Float64Array(ROWS).map(() => dice.between(0, 65_535)),
          null,
        ),
      );
      // The ring places eight packs by chance, and may leave a node with none or with nearly all.
      for (let terms: string[] = []; terms.length < 4 || terms.some((count) => Number(count) > 12); ) {
        await connect().run('DROP TABLE IF EXISTS dense');
        await connect().load('dense', fields, [{ rowCount: ROWS, columns }], { columnsPerGroup: 4 });
        terms = (await planOf(using({ aggregation: 'group_tree' }), counting)).match(/(?<= terms=)\d+/g) ?? [];
      }
    });

    test('the estimate is within 20% of the bytes shuffled', async () => {
      for (const method of METHODS.filter((_, at) => at > 0 && (at < 6 || at % 4 === 3))) {
        for (const sql of [ranking, counting]) {
          const totals = await totalsOf(using(method), sql);
          const ratio = totals.estimated_shuffled_bytes / totals.shuffled_bytes;
          expect(Math.abs(ratio - 1), JSON.stringify([method, totals])).toBeLessThan(0.2);
        }
      }
    });

    test('a ranking shuffles less than the whole sum, and far less than the columns', async () => {
      const session = using({ aggregation: 'group_tree' });
      const { shuffled_bytes: whole } = await totalsOf(session, `SELECT max(${score}) FROM dense`);
      const { shuffled_bytes: leading, rows_refined: refined } = await totalsOf(session, ranking);
      expect(await planOf(session, ranking)).toContain('slices=leading');
      expect(leading).toBeLessThan(whole / 2);
      expect(whole).toBeLessThan((2 * ROWS * COLUMNS) / 4);
      expect(refined).toBeLessThan(200);
    });

    test('leading slices find the right rows, and give way to all slices when an outlier blurs them', async () => {
      const blurred = ranking.replace(' LIMIT', ' + 1000000000000000 * (c5 = 7)::int LIMIT');
      for (const sql of [ranking, blurred]) {
        const expected = await using({ path: 'rows' }).rows(sql);
        for (const method of [METHODS[1], METHODS[2], METHODS[7]])
          expect(await using(method).rows(sql)).toEqual(expected);
      }
      const session = using({ aggregation: 'group_tree' });
      expect(await planOf(session, blurred)).toContain('slices=leading');
      expect((await totalsOf(session, blurred)).rows_refined).toBeLessThan(ROWS / 50);
    });

    test('EXPLAIN gives the method, the sites and every transfer', async () => {
      const plan = await planOf(using({ aggregation: 'slice_map', slicesPerGroup: 4 }), counting);
      expect(plan).toMatch(
        /^ +Shuffle strategy=slice_map g=4 slices=all segments=1 final_reducers=1 estimated_bytes=\d+$/m,
      );
      expect(plan).toMatch(/^ +Site site=1 node=\S+ terms=\d+ filters=[01]$/m);
      expect(plan).toMatch(/^ +Send hop=2 from=1 to=0 slices=\d+ bytes=\d+$/m);
      expect((await planOf(connect(), counting)).includes('Shuffle')).toBe(isCluster);
    });
  });
});
