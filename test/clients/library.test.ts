import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { tableFromArrays } from 'apache-arrow';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import * as exported from '../../services/embedded/index.ts';
import { type Client, connect, open, SlicebaseError } from '../../services/embedded/index.ts';
import { useServed } from './served.ts';

const served = useServed();

test('the package exports just this', () => {
  expect(Object.keys(exported).sort()).toEqual(['SlicebaseError', 'SqlState', 'connect', 'open']);
});

test('connect fails at once for an address that is not one', async () => {
  await expect(connect('nowhere')).rejects.toMatchObject({ code: '22023' });
});

test('open refuses a count of threads that could run nothing', async () => {
  await expect(open(join(served.folder, 'never'), { threads: 0 })).rejects.toThrow('threads must be');
});

describe.each([
  { name: 'open', reach: () => open(join(served.folder, 'own'), { threads: 1 }) },
  { name: 'connect', reach: () => connect(served.ports.grpc) },
])('$name', ({ reach }) => {
  let db: Client;
  const odd = 'we"ird; name';
  const points = Array.from({ length: 300 }, (_, id) => ({
    id,
    [odd]: (id * 37) % 101,
    b: id === 7 ? null : (id * 11) % 53,
    city: ['Oslo', 'Lima', "O'x"][id % 3],
    v: [id % 17, id % 5],
  }));
  beforeAll(async () => {
    db = await reach();
    await db.load(odd, points, { types: { id: 'integer' } });
  });
  afterAll(() => db.close());

  test('every type goes in as a parameter and comes back whole', async () => {
    await db.sql`CREATE TABLE kinds (b boolean, i integer, n bigint, d numeric(30,3), r real, f float, t text, day date,
      at timestamp, tags text[], v vector(2))`;
    const text = "'); DROP TABLE kinds; -- $1 🙂";
    const inserted =
      await db.sql`INSERT INTO kinds VALUES (${true}, ${-5}, ${2n ** 63n - 1n}, ${'123456789012345678901234567.891'},
      ${0.1}, ${0.1 + 0.2}, ${text}, ${'2026-01-31'}, ${new Date(1)}, ${['a,"b"', 'NULL']}, ${[0.5, 2]})`;
    expect(inserted).toMatchObject({ command: 'INSERT', rowCount: 1 });
    await db.sql`INSERT INTO kinds (i) VALUES (${null})`;
    const { rows, columns } = await db.sql`SELECT * FROM kinds`;
    expect(rows).toEqual([
      {
        b: true,
        i: -5,
        n: 2n ** 63n - 1n,
        d: '123456789012345678901234567.891',
        r: 0.1,
        f: 0.1 + 0.2,
        t: text,
        day: '2026-01-31',
        at: '1970-01-01 00:00:00.001',
        tags: ['a,"b"', 'NULL'],
        v: Float32Array.of(0.5, 2),
      },
      Object.fromEntries(columns.map(({ name }) => [name, null])),
    ]);
    expect((await db.sql`SELECT count(*) FROM kinds WHERE i = ANY(${[-5, 6]})`).rows).toEqual([{ count: 1n }]);
  });

  test('no column hides another, or reaches the prototype', async () => {
    const [row] = (await db.sql`SELECT 1 AS a, 2 AS a, 3 AS a_2, ARRAY['x'] AS __proto__`).rows;
    expect(Object.entries(row)).toEqual([
      ['a', 1],
      ['a_3', 2],
      ['a_2', 3],
      ['__proto__', ['x']],
    ]);
  });

  test('errors are typed', async () => {
    const error = await db.sql`SELECT nope`.catch((thrown) => thrown);
    expect(error).toBeInstanceOf(SlicebaseError);
    expect(error).toMatchObject({ code: '42703', position: 8 });
    for (const value of [undefined, {}, new Date(Number.NaN), '\ud800']) {
      await expect(db.query('SELECT $1', [value as never])).rejects.toBeInstanceOf(SlicebaseError);
    }
    expect(() => db.sql('SELECT 1' as never)).toThrow('no parentheses');
  });

  test('a large result streams, and a signal stops it', async () => {
    await db.load(
      'many',
      (function* () {
        for (let n = 0; n < 140_000; n++) yield { n };
      })(),
      { layout: { segmentRows: 10_000 } },
    );
    let sum = 0n;
    for await (const { n } of db.sql<{ n: bigint }>`SELECT n FROM many`) sum += n;
    expect(sum).toBe((140_000n * 139_999n) / 2n);
    const controller = new AbortController();
    const reading = (async () => {
      for await (const _ of db.sql`SELECT n FROM many`.with({ signal: controller.signal })) controller.abort();
    })();
    await expect(reading).rejects.toMatchObject({ code: '57014' });
  });

  test('a write with a request id applies once', async () => {
    await db.load('once', [{ n: 1 }], { requestId: 'first' });
    await db.load('once', [{ n: 1 }], { requestId: 'first' });
    for (let i = 0; i < 2; i++) await db.sql`INSERT INTO once VALUES (2)`.with({ requestId: 'second' });
    expect((await db.sql`SELECT n FROM once`).rows).toEqual([{ n: 1n }, { n: 2n }]);
  });

  test('a load of objects infers its types, and stores all rows or none', async () => {
    await db.load('things', [
      { n: 1, at: null },
      { n: 1.5, at: new Date(0), tags: ['a'], ok: true },
    ]);
    await expect(db.load('things', [{ n: 2 }, { n: 'two' }])).rejects.toThrow('row 2, column "n"');
    await expect(db.load('things', [{ ok: 1 }])).rejects.toThrow('a number does not fit type boolean');
    await db.load('things', [{ N: 3, at: '2026-01-01' }]);
    const things = (await db.tables()).find(({ name }) => name === 'things');
    expect(things?.columns.map(({ type }) => type)).toEqual(['double precision', 'timestamp', 'text[]', 'boolean']);
    expect(things?.rowCount).toBe(3);
  });

  test('Arrow and files load', async () => {
    await db.loadArrow('arrow', tableFromArrays({ n: Int32Array.of(1, 2), t: ['a', 'b'] }));
    await writeFile(join(served.folder, 'more.csv'), 'n,t\n3,c\n');
    expect(await db.loadFiles('arrow', join(served.folder, 'more.csv'))).toMatchObject({ rowCount: 1 });
    expect((await db.sql`SELECT n, t FROM arrow`).rows).toEqual([
      { n: 1, t: 'a' },
      { n: 2, t: 'b' },
      { n: 3, t: 'c' },
    ]);
  });

  type Point = (typeof points)[number];
  const first = (among: Point[], cost: (point: Point) => number): number[] =>
    among
      .toSorted((p, q) => cost(p) - cost(q))
      .slice(0, 5)
      .map(({ id }) => id);
  const known = points.filter(({ b }) => b !== null);

  test('topK and knn agree with a sort, on the slice path', async () => {
    const common = { table: odd, k: 5, select: ['id'] };
    const a = (point: Point): number => point[odd] as number;
    const cases = [
      [db.topK({ ...common, weights: { [odd]: 0.5, b: -2 } }), first(known, (p) => 2 * p.b! - 0.5 * a(p))],
      [
        db.topK({ ...common, weights: { b: 3 }, best: 'lowest', where: db.sql`city = ${"O'x"} -- note` }),
        first(
          known.filter(({ city }) => city === "O'x"),
          (p) => p.b!,
        ),
      ],
      [
        db.knn({ ...common, point: { [odd]: 50, b: 9 }, weights: { b: 2 }, metric: 'manhattan' }),
        first(known, (p) => Math.abs(a(p) - 50) + 2 * Math.abs(p.b! - 9)),
      ],
      [db.knn({ ...common, point: { [odd]: 50, b: 9 } }), first(known, (p) => (a(p) - 50) ** 2 + (p.b! - 9) ** 2)],
      [db.knn({ ...common, column: 'v', point: [3, 3] }), first(points, ({ v }) => (v[0] - 3) ** 2 + (v[1] - 3) ** 2)],
    ] as const;
    for (const [query, ids] of cases) {
      expect((await query).rows.map(({ id }) => id)).toEqual(ids);
      const plan = (await db.query(`EXPLAIN ${query.text}`, query.values)).rows.map((row) => row['QUERY PLAN']);
      expect(plan.join('\n'), query.text).not.toContain('path=rows');
    }
  });

  test('nearest answers many points at once', async () => {
    const { rows } = await db.nearest({
      table: odd,
      columns: ['v'],
      points: [
        [0, 0],
        [16, 1],
      ],
      k: 1,
      select: ['id'],
    });
    expect(rows.map(({ point, distance, id }) => [Number(point), distance, id])).toEqual([
      [0, 0, 0],
      [1, 0, 16],
    ]);
  });

  test('bit-vectors are stored, combined and deleted', async () => {
    await db.bitmaps.putAll([
      [2, [1, 70_000]],
      [3, new Set([2 ** 32 - 1])],
    ]);
    await db.bitmaps.put(2 ** 53 - 1, await db.bitmaps.query('[2,3]'));
    expect((await db.bitmaps.get(2 ** 53 - 1))?.rows()).toEqual(Uint32Array.of(1, 70_000, 2 ** 32 - 1));
    expect(await db.bitmaps.delete([2, 9])).toBe(1);
    expect(await db.bitmaps.get(2)).toBeNull();
    await expect(db.bitmaps.put(1, [-1])).rejects.toMatchObject({ code: '22023' });
    await expect(db.bitmaps.put(1.5, [1])).rejects.toMatchObject({ code: '22023' });
  });

  test('a job keeps its result, or its error', async () => {
    const { id } = await db.jobs.submit(db.sql`SELECT count(*) FROM "we""ird; name" WHERE id < ${10}`);
    expect((await db.jobs.result(id)).rows).toEqual([{ count: 10n }]);
    expect(await db.jobs.list()).toContainEqual(expect.objectContaining({ id, state: 'completed' }));
    const failing = await db.jobs.submit('SELECT 1 / id FROM "we""ird; name"');
    await expect(db.jobs.result(failing.id)).rejects.toMatchObject({ code: '22012' });
    expect(await db.jobs.show(failing.id)).toMatchObject({ state: 'failed', error: { code: '22012' } });
  });

  test('a load is never said to be rolled back', async () => {
    expect((await db.sql`BEGIN`).notices).toEqual([expect.stringContaining('its own transaction')]);
    await db.load('stays', [{ n: 1 }]);
    await expect(db.sql`ROLLBACK`).rejects.toMatchObject({ code: '0A000' });
  });

  test('a load of objects loses nothing that a file would keep', async () => {
    await db.sql`CREATE TABLE strict (price numeric(6,2), day date, at timestamp, n bigint)`;
    for (const row of [{ price: 1.239 }, { price: '1.239' }, { day: '2026-01-01 10:00' }, { n: 2 ** 60 }]) {
      await expect(db.load('strict', [row])).rejects.toThrow(/^row 1, column .* does not fit/);
    }
    await expect(db.load('strict', [new Map([['n', 1]])])).rejects.toThrow('a row cannot be');
    await db.load('strict', [{ at: '2026-01-01T10:00:00+05:30' }]);
    expect((await db.sql`SELECT at FROM strict`).rows).toEqual([{ at: '2026-01-01 04:30:00' }]);
    function* reusing(v = [0]): Iterable<object> {
      for (v[0] = 1; v[0] < 3; v[0]++) yield { v };
    }
    await db.load('reused', reusing());
    expect((await db.sql`SELECT v::text FROM reused`).rows).toEqual([{ v: '[1]' }, { v: '[2]' }]);
  });

  test('a load names its table as SQL does, and a file keeps to its sizes', async () => {
    const file = join(served.folder, 'codes.csv');
    await writeFile(file, 'code\nab\nabc\n');
    await db.sql`CREATE TABLE codes (code varchar(2))`;
    await expect(db.loadFiles('public.codes', file)).rejects.toThrow(
      'line 3, column "code": "abc" is too long for varchar(2)',
    );
    expect(await db.loadFiles('public.Codes', file, { rejects: `${file}.bad` })).toMatchObject({
      rowCount: 1,
      rejectedCount: 1,
    });
    expect((await db.tables()).find(({ name }) => name === 'codes')?.columns).toEqual([
      { name: 'code', type: 'varchar(2)' },
    ]);
    await expect(db.load('staging.u', [{ n: 1 }])).rejects.toThrow('not in the schema public');
    for (const table of ['public.u', '"u.v"', 'u.v']) await db.load(table, [{ n: 1 }]);
    expect((await db.sql`SELECT count(*) FROM u, "u.v"`).rows).toEqual([{ count: 2n }]);
  });

  test('no option is passed over in silence', async () => {
    await db.load('opted', [{ Zip: 1 }], { types: { zip: 'integer' } });
    const { notices } = await db.load('opted', [{ zip: 2 }], { layout: { sortBy: ['zip'] } });
    expect(notices).toEqual([expect.stringContaining('keeps its own layout')]);
    const misspelt = await db.load('other', [{ zip: 2 }], { types: { zap: 'text' } });
    expect(misspelt.notices).toEqual([expect.stringContaining('"zap"')]);
    await expect(db.load('opted', [{ zip: 3 }], { types: { zip: 'text' } })).rejects.toThrow('cannot change column');
    await expect(db.load('new', [{ s: 'a' }], { types: { s: 'varchar(9)' } })).rejects.toThrow('cannot set the size');
    const stray = { sortBy: ['zip'] } as object;
    for (const call of [
      () => db.load('opted', [], stray),
      () => db.loadFiles('opted', 'unread.csv', stray),
      () => db.query('SELECT 1', [], stray),
      () => db.topK({ table: 'opted', k: 1, weights: { Zip: 1 }, ...stray }),
      () => db.knn({ table: 'opted', k: 1, point: { Zip: 1 }, ...stray }),
      () => db.nearest({ table: 'opted', k: 1, columns: ['Zip'], points: [[1]], ...stray }),
      () => open(join(served.folder, 'never'), stray),
      () => connect(served.ports.grpc, stray),
    ]) {
      await expect(async () => call()).rejects.toThrow('has no option "sortBy"');
    }
  });

  test('a SET lasts', async () => {
    await db.sql`SET cache = off`;
    expect((await db.sql`SHOW cache`).rows).toEqual([{ cache: 'off' }]);
    await db.sql`RESET cache`;
    expect((await db.sql`SHOW cache`).rows).toEqual([{ cache: 'on' }]);
  });
});
