import { describe, expect, test, vi } from 'vitest';
import { batchOf, declaredTypeName, defaultText, TEXT } from '../../packages/core/index.ts';
import { BACKENDS, collect, useBackend } from '../support/index.ts';
import { tableInfo } from './support.ts';

describe.each(BACKENDS)('$name', (backend) => {
  const connect = useBackend(backend);
  const run = async (...statements: string[]): Promise<number> => {
    let rowCount = 0;
    for (const sql of statements) ({ rowCount } = await connect().run(sql));
    return rowCount;
  };
  const lines = async (sql: string): Promise<string[]> => (await connect().rows(sql)).map((row) => row.join('|'));
  const code = async (sql: string): Promise<string> => (await connect().error(sql)).code;

  test('tables are made, emptied and dropped', async () => {
    await run(
      'CREATE TABLE a (x int)',
      'CREATE TABLE b (x int)',
      'INSERT INTO a VALUES (1)',
      'INSERT INTO b VALUES (2)',
    );
    expect(await code('CREATE TABLE A (y int)')).toBe('42P07');
    expect((await connect().run('CREATE TABLE IF NOT EXISTS a (y int)')).notices).toEqual([
      'table "a" already exists, skipping',
    ]);
    await run('TRUNCATE b, a');
    expect(await lines('SELECT x FROM a UNION ALL SELECT x FROM b')).toEqual([]);
    expect((await connect().run('DROP TABLE IF EXISTS a, b, c')).notices).toEqual([
      'table "c" does not exist, skipping',
    ]);
    expect(await code('SELECT * FROM b')).toBe('42P01');
  });

  test('CREATE TABLE AS makes all of the table or none, with room in its computed columns', async () => {
    expect(await code('CREATE TABLE made AS SELECT 1 / (n - 3) FROM generate_series(1, 5) n')).toBe('22012');
    expect(await run('CREATE TABLE made AS SELECT n, 1.5 AS half FROM generate_series(1, 2) n')).toBe(2);
    await run('INSERT INTO made VALUES (3, 1234.5)');
    expect(await lines('SELECT * FROM made')).toEqual(['1|1.5', '2|1.5', '3|1234.5']);
  });

  test('older rows read an added column as its default, and keep it through an update', async () => {
    await run('CREATE TABLE grown (x int)', 'INSERT INTO grown VALUES (1), (2)');
    expect(await code('ALTER TABLE grown ADD COLUMN y int NOT NULL')).toBe('23502');
    await run(
      "ALTER TABLE grown ADD COLUMN y text NOT NULL DEFAULT 'old'",
      'ALTER TABLE grown ADD IF NOT EXISTS Y int',
    );
    expect(await code('ALTER TABLE grown ADD COLUMN Y int')).toBe('42701');
    await run("INSERT INTO grown VALUES (3, 'new')", 'UPDATE grown SET x = 10 WHERE x = 1');
    expect(await lines('SELECT * FROM grown')).toEqual(['2|old', '3|new', '10|old']);
  });

  test('a statement that fails on its last row changes nothing', async () => {
    await run('CREATE TABLE whole (x int NOT NULL) WITH (segment_rows = 4)');
    await run('INSERT INTO whole SELECT n FROM generate_series(1, 10) n');
    expect(await code('INSERT INTO whole SELECT nullif(x, 10) FROM whole')).toBe('23502');
    expect(await code('UPDATE whole SET x = nullif(x, 10) + 1')).toBe('23502');
    expect(await code('DELETE FROM whole WHERE 1 / (10 - x) >= 0')).toBe('22012');
    expect(await run('INSERT INTO whole SELECT x + 10 FROM whole')).toBe(10);
    expect(await lines('SELECT count(*), sum(x) FROM whole')).toEqual(['20|210']);
  });

  test('deletes add up, and a segment goes with its last row', async () => {
    await run(
      'CREATE TABLE thin (x int) WITH (segment_rows = 4)',
      'INSERT INTO thin SELECT n FROM generate_series(1, 8) n',
    );
    expect(await run('DELETE FROM thin WHERE x IN (1, 6)')).toBe(2);
    expect(await run('DELETE FROM thin WHERE x <= 5')).toBe(4);
    expect(await lines('SELECT x FROM thin')).toEqual(['7', '8']);
    expect(await tableInfo(connect(), 'thin')).toMatchObject({ rowCount: 2, segmentCount: 1 });
  });

  test('a bare numeric refuses what it would have to round', async () => {
    await run('CREATE TABLE bare (n numeric)', 'INSERT INTO bare VALUES (1.50), (-0.000000001), (100)');
    expect((await connect().error('INSERT INTO bare VALUES (0.0000000001)')).message).toMatch(/9 decimal places/);
    expect(await lines('SELECT n FROM bare')).toEqual(['1.5', '-0.000000001', '100']);
  });

  test('a bare numeric takes a quotient, rounded', async () => {
    await run(
      'CREATE TABLE thirds (n numeric)',
      'INSERT INTO thirds VALUES (20), (1.0 / 8)',
      'UPDATE thirds SET n = n / 3',
    );
    expect(await lines('SELECT n FROM thirds')).toEqual(['6.666666667', '0.041666667']);
  });

  test("a column's size and its DEFAULT now() reach clients, and bind loads", async () => {
    await run('CREATE TABLE sized (a varchar(3), b char, c timestamp(6), made timestamp DEFAULT now())');
    const { columns } = await tableInfo(connect(), 'sized');
    expect(columns.map(declaredTypeName)).toEqual(['varchar(3)', 'char(1)', 'timestamp', 'timestamp']);
    expect(columns.map(defaultText)).toEqual([null, null, null, 'now()']);
    const load = (text: string) => connect().load('sized', [{ name: 'a', type: TEXT }], [batchOf([TEXT], [[text]])]);
    await expect(load('four')).rejects.toMatchObject({ code: '22001' });
    const made = Number(columns[3].defaultValue) / 1000;
    await vi.waitUntil(() => Date.now() > made);
    await load('one');
    await run("INSERT INTO sized VALUES ('two')");
    expect(await lines(`SELECT a FROM sized WHERE made > '${new Date(made).toISOString()}'`)).toEqual(['one', 'two']);
  });

  test('CREATE TABLE AS says which scale it has fixed, and stores a quotient as any double', async () => {
    const { notices } = await connect().run('CREATE TABLE fixed AS SELECT 1.5 AS x, 2 AS y, 5 / 2.0 AS z');
    expect(notices).toEqual(['column "x" is numeric(38,1): later writes are rounded to that scale']);
    expect((await tableInfo(connect(), 'fixed')).columns[2].type).toEqual({ kind: 'double' });
  });

  test('RETURNING that outgrows work_mem writes nothing', async () => {
    await run('CREATE TABLE many (n int)');
    const session = connect();
    await session.run("SET work_mem = '64kB'");
    const error = await session.error('INSERT INTO many SELECT generate_series(1, 50000) RETURNING n');
    expect(error).toMatchObject({ code: '53200', message: expect.stringContaining('RETURNING') });
    expect(await lines('SELECT count(*) FROM many')).toEqual(['0']);
  });

  test('a repeated request with RETURNING applies once, and makes up no rows', async () => {
    await run('CREATE TABLE drawn (x float)');
    const request = { sql: 'INSERT INTO drawn SELECT random() RETURNING x' };
    const call = () => collect(connect().database.query(request, { requestId: 'draw' })).catch((error) => error);
    const answers = await Promise.all([call(), call()]);
    expect(answers.flatMap(({ rows = [] }) => rows.flat())).toEqual(await lines('SELECT x FROM drawn'));
    expect(answers.flatMap(({ code = [] }) => code)).toEqual(['55000']);
  });

  test('keys stay unique while their table is renamed to and fro', async () => {
    await run('CREATE TABLE here (id int PRIMARY KEY)');
    const writes = Array.from({ length: 40 }, (_, n) => {
      const [table, other] = n % 8 < 4 ? ['here', 'there'] : ['there', 'here'];
      const rows = n % 2 ? `VALUES (${n % 3})` : `SELECT ${n % 3}`;
      return run(n % 4 === 3 ? `ALTER TABLE ${table} RENAME TO ${other}` : `INSERT INTO ${table} ${rows}`).catch(
        ({ code }) => expect(['42P01', '23505', '40001']).toContain(code),
      );
    });
    await Promise.all(writes);
    await run('ALTER TABLE IF EXISTS there RENAME TO here');
    expect(await lines('SELECT count(*) - count(DISTINCT id) FROM here')).toEqual(['0']);
  });

  // VALUES goes the way of small inserts, and a query the way of bulk writes.
  describe.each([
    { source: 'VALUES', rows: (values: string) => `VALUES ${values}` },
    { source: 'a query', rows: (values: string) => `SELECT * FROM (VALUES ${values}) v` },
  ])('a primary key, with rows from $source', ({ rows }) => {
    const insert = (values: string, onConflict = ''): string => `INSERT INTO keyed ${rows(values)} ${onConflict}`;
    const reset = (): Promise<number> =>
      run(
        'DROP TABLE IF EXISTS keyed',
        'CREATE TABLE keyed (a text, b int, v int NOT NULL, PRIMARY KEY (b, a))',
        insert("('x', 1, 10), ('y', 2, 20)"),
      );

    test('refuses a key that is stored or repeated, but not one that was deleted', async () => {
      await reset();
      expect((await connect().error(insert("('z', 1, 0), ('y', 2, 0)"))).message).toContain(
        '(b, a)=(2, y) already exists',
      );
      expect(await code(insert("('z', 1, 0), ('z', 1, 1)"))).toBe('23505');
      expect(await code(insert('(NULL, 1, 0)'))).toBe('23502');
      await run("DELETE FROM keyed WHERE a = 'x'", insert("('x', 1, 11), ('x', 2, 12), ('y', 1, 21)"));
      expect(await lines('SELECT v FROM keyed')).toEqual(['20', '11', '12', '21']);
    });

    test('DO NOTHING keeps the first row of each key', async () => {
      await reset();
      expect(await run(insert("('x', 1, 0), ('z', 3, 30), ('z', 3, 31)", 'ON CONFLICT DO NOTHING'))).toBe(1);
      expect(await lines('SELECT v FROM keyed')).toEqual(['10', '20', '30']);
    });

    test('DO UPDATE sees the stored and the proposed row', async () => {
      await reset();
      const add = 'ON CONFLICT (a, b) DO UPDATE SET v = keyed.v + excluded.v';
      expect(await run(insert("('y', 2, 1), ('x', 1, 2), ('z', 3, 3)", `${add} WHERE keyed.v > 10`))).toBe(2);
      expect(await code(insert("('x', 1, 1), ('x', 1, 1)", add))).toBe('21000');
      expect(await code(insert("('x', 1, 1)", 'ON CONFLICT (a, b) DO UPDATE SET v = NULL'))).toBe('23502');
      expect(await code(insert("('x', 1, 1)", 'ON CONFLICT (a, b) DO UPDATE SET b = 2'))).toBe('0A000');
      expect(await lines('SELECT v FROM keyed')).toEqual(['10', '21', '3']);
    });
  });

  test('an update may move keys among its rows, but not onto a row that stays', async () => {
    await run(
      'CREATE TABLE moved (id int PRIMARY KEY) WITH (segment_rows = 2)',
      'INSERT INTO moved VALUES (1), (2), (3)',
    );
    await run('UPDATE moved SET id = id + 1');
    expect(await code('UPDATE moved SET id = id + 1 WHERE id < 4')).toBe('23505');
    expect(await code('UPDATE moved SET id = 9')).toBe('23505');
    expect(await lines('SELECT id FROM moved')).toEqual(['2', '3', '4']);
  });

  test('keys are checked across the rounds of a large write', async () => {
    const ids = (last: string): string => `INSERT INTO bulk SELECT CASE WHEN n < 700000 THEN n ELSE ${last} END
      FROM generate_series(1, 700000) n`;
    await run('CREATE TABLE bulk (id bigint PRIMARY KEY)');
    expect((await connect().error(ids('17'))).message).toContain('(id)=(17) is written twice');
    expect(await run(ids('-1'))).toBe(700_000);
    expect(await run(`${ids('-2')} ON CONFLICT DO NOTHING`)).toBe(1);
  });

  test('a request applies once, even if it could not be run again', async () => {
    const { database } = connect();
    const twice = async (sql: string): Promise<number[]> => {
      const call = async (): Promise<number> => (await collect(database.query({ sql }, { requestId: sql }))).rowCount;
      return [...(await Promise.all([call(), call()])), await call()];
    };
    expect(await twice('CREATE TABLE once (id int PRIMARY KEY, v int)')).toEqual([0, 0, 0]);
    expect(await twice('INSERT INTO once VALUES (1, 0), (2, 0)')).toEqual([2, 2, 2]);
    expect(await twice('INSERT INTO once SELECT 3, 0')).toEqual([1, 1, 1]);
    expect(await twice('UPDATE once SET v = v + 1')).toEqual([3, 3, 3]);
    expect(await lines('SELECT count(*), sum(v) FROM once')).toEqual(['3|3']);
    expect(await twice('DROP TABLE once')).toEqual([0, 0, 0]);
  });
});
