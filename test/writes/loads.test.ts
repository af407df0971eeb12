import { describe, expect, test } from 'vitest';
import {
  type Batch,
  BIGINT,
  batchOf,
  DATE,
  DOUBLE,
  type Field,
  INTERVAL,
  type LoadRequest,
  numericType,
  type SqlType,
  TEXT,
  type Value,
} from '../../packages/core/index.ts';
import { BACKENDS, streamOf, useBackend } from '../support/index.ts';
import { tableInfo } from './support.ts';

const fieldsOf = (types: Record<string, SqlType>): Field[] =>
  Object.entries(types).map(([name, type]) => ({ name, type }));

describe.each(BACKENDS)('$name', (backend) => {
  const connect = useBackend(backend);
  const lines = async (sql: string): Promise<string[]> => (await connect().rows(sql)).map((row) => row.join('|'));
  /** Each row comes in a batch of its own. */
  const load = (
    table: string,
    types: Record<string, SqlType>,
    rows: Value[][],
    more?: Partial<LoadRequest>,
  ): Promise<number> =>
    connect().database.load(
      { table, fields: fieldsOf(types), ...more },
      streamOf(rows.map((row) => batchOf(Object.values(types), [row]))),
    );

  test('a load makes its table, laid out as asked', async () => {
    const layout = { segmentRows: 2, sortBy: ['ID'] };
    expect(await load('Made', { Id: BIGINT }, [[3n], [1n], [2n]], { layout })).toBe(3);
    expect(await lines('SELECT id FROM made')).toEqual(['1', '2', '3']);
    expect((await tableInfo(connect(), 'Made')).segmentCount).toBe(2);
    expect(await load('empty', { id: BIGINT }, [])).toBe(0);
    expect(await lines('SELECT count(*) FROM empty')).toEqual(['0']);
  });

  test('an append matches columns by name, and fills the others with their defaults', async () => {
    await connect().run(
      "CREATE TABLE fits (id smallint PRIMARY KEY, price numeric(5,2), day date, note text DEFAULT '-')",
    );
    await load('FITS', { DAY: TEXT, price: DOUBLE, Id: BIGINT }, [['2024-02-29', 0.07, 1n]]);
    await load('fits', { id: numericType(3, 1), price: TEXT }, [[20n, '1.500']]);
    expect(await lines('SELECT * FROM fits')).toEqual(['1|0.07|2024-02-29|-', '2|1.50||-']);
  });

  test.each<[Record<string, SqlType>, Value[][], RegExp]>([
    [{ id: BIGINT }, [[5n], [70_000n]], /row 2, column "id": .*out of range for type smallint/],
    [{ id: DOUBLE }, [[5], [6], [2.75]], /row 3, column "id": 2.75 does not fit smallint/],
    [{ id: BIGINT, price: numericType(6, 3) }, [[5n, 1234n]], /1.234 does not fit numeric\(5,2\)/],
    [{ id: BIGINT, price: TEXT }, [[5n, '1.234']], /1.234 does not fit numeric\(5,2\)/],
    [{ id: BIGINT, day: TEXT }, [[5n, '2024-01-01 10:00']], /does not fit date/],
    [{ id: BIGINT }, [[5n], [1n]], /\(id\)=\(1\) already exists/],
    [{ note: TEXT }, [['no key']], /null value in column "id"/],
    [{ id: DATE }, [[5n]], /is smallint, but the data is date/],
    [{ id: BIGINT, colour: TEXT }, [[5n, 'red']], /has no column "colour"/],
    [{ id: BIGINT, ID: BIGINT }, [], /more than once/],
    [{ id: INTERVAL }, [], /storing an interval/],
    [{ id: BIGINT, note: TEXT }, [[5n, 'é'.repeat(2 ** 23 + 1)]], /limit of 16 MiB/],
  ])('an append that does not fit stores nothing (%#)', async (types, rows, message) => {
    await expect(load('fits', types, rows)).rejects.toThrow(message);
    expect(await lines('SELECT count(*) FROM fits')).toEqual(['2']);
  });

  test('a layout that names no column, or no size, is refused', async () => {
    await expect(load('bad', { id: BIGINT }, [], { layout: { sortBy: ['x'] } })).rejects.toThrow(/sort_by names "x"/);
    await expect(load('bad', { id: BIGINT }, [], { layout: { segmentRows: 2 ** 21 } })).rejects.toThrow(
      /segment_rows must/,
    );
  });

  test('the old table stands until a replacement has ended, and if it fails', async () => {
    await load('swap', { old: BIGINT }, [[1n]]);
    const request = { table: 'swap', fields: fieldsOf({ fresh: TEXT }), replace: true };
    async function* rows(failure?: Error): AsyncGenerator<Batch> {
      yield batchOf([TEXT], [['new']]);
      await connect().run('UPDATE swap SET old = old + 1');
      if (failure) throw failure;
    }
    await expect(connect().database.load(request, rows(new Error('the file ended early')))).rejects.toThrow();
    expect(await lines('SELECT * FROM swap')).toEqual(['2']);
    await connect().database.load(request, rows());
    expect(await lines('SELECT * FROM swap')).toEqual(['new']);
  });

  test('loads that race to make one table all land in it, each once', async () => {
    const request = { table: 'race', fields: fieldsOf({ id: BIGINT }) };
    const send = (id: bigint): Promise<number> =>
      connect().database.load(request, streamOf([batchOf([BIGINT], [[id]])]), { requestId: `race ${id}` });
    expect(await Promise.all([1n, 2n, 1n, 3n].map(send))).toEqual([1, 1, 1, 1]);
    expect(await lines('SELECT id FROM race ORDER BY id')).toEqual(['1', '2', '3']);
  });

  test.each([
    'DROP TABLE meant',
    'ALTER TABLE meant RENAME TO moved',
    'DROP TABLE meant; CREATE TABLE meant (id text, other integer)',
  ])('an append to a table that it has looked at stores nothing after %s', async (script) => {
    await connect().run('DROP TABLE IF EXISTS meant');
    await connect().run('CREATE TABLE meant (id bigint)');
    const { id: tableId } = await tableInfo(connect(), 'meant');
    expect(await load('meant', { id: BIGINT }, [[1n]], { tableId })).toBe(1);
    for (const sql of script.split('; ')) await connect().run(sql);
    const before = await connect().database.tables();
    await expect(load('meant', { id: BIGINT }, [[2n]], { tableId })).rejects.toMatchObject({ code: '40001' });
    const counts = (tables: typeof before): string[] => tables.map(({ name, rowCount }) => `${name} ${rowCount}`);
    expect(counts(await connect().database.tables())).toEqual(counts(before));
  });
});
