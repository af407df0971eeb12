import type { Client } from '../../services/embedded/index.ts';

/** What a release stored beside its files: the questions, and its answers to them. */
export interface Recorded {
  /** A job's result expires a day after this. */
  readonly writtenAtMs: number;
  readonly job: { readonly id: string; readonly rows: unknown };
  readonly queries: Readonly<Record<string, unknown>>;
  readonly bitmaps: Readonly<Record<string, unknown>>;
}

export const JOB_QUERY = 'SELECT id, label, amount FROM every_type ORDER BY id';

export const QUERIES = [
  'SELECT * FROM every_type ORDER BY id',
  "SELECT id FROM every_type WHERE tags @> ARRAY['b'] AND ratio > 0.1",
  "SELECT id FROM every_type ORDER BY embedding <-> '[0,0,1]' LIMIT 2",
  'SELECT region, count(*), sum(id), sum(rare), count(sparse), sum(added) FROM long GROUP BY region ORDER BY region',
  'SELECT * FROM long WHERE id BETWEEN 4094 AND 4098 ORDER BY id',
  'SELECT count(*) FROM "No Rows"',
  "SELECT column_name, column_default, character_maximum_length FROM information_schema.columns WHERE table_name = 'No Rows'",
];

export const BITMAP_QUERIES = ['[1]', '[1,9007199254740991]&[2]'];

/** Every type in each of its encodings, split column groups, sparse slices, deletes, an added column and renames. */
export async function fill(db: Client): Promise<void> {
  await db.query(`CREATE TABLE every_type (
    id bigint PRIMARY KEY, flag boolean, small smallint, whole integer, amount numeric(38,4), price real,
    ratio double precision, label text, day date, moment timestamp, tags text[], pixels vector(2), embedding vector(3)
  ) WITH (columns_per_group = 8)`);
  await db.query(`INSERT INTO every_type VALUES
    (-9223372036854775808, true, -32768, 7, -9999999999999999999999999999999999.9999, 1.5, 0.3333333333333333,
      '東京 🙂', '0001-01-01', '1969-12-31 23:59:59.999999', ARRAY['b','a','b'], '[0,255]', '[0.1234567,-1e-9,3.1415927]'),
    (1, false, 32767, -2147483648, 0.0001, -2.25, 'NaN', '', '9999-12-31', '2024-02-29 12:00:00', '{}', '[3,4]', '[1,2,3]'),
    (2, true, 0, 0, 0, 0, 0, 'deleted', '2000-01-01', '2000-01-01', ARRAY['b'], '[0,0]', '[0,0,1]'),
    (3, false, 1, 1, 12.5, 8, '-Infinity', 'Oslo', '2026-01-01', '2026-01-01', ARRAY['c'], '[1,1]', '[-0.5,0,1]'),
    (9223372036854775807, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL)`);
  await db.query('DELETE FROM every_type WHERE id = 2');

  await db.query(`CREATE TABLE long (id integer, region text, rare integer, sparse integer)
    WITH (sort_by = 'id', segment_rows = 4096)`);
  const rowOf = (_: unknown, id: number): object => ({
    id,
    region: ['north', 'south', 'east'][id % 3],
    rare: id === 77 ? 1_000_000 : id % 2,
    sparse: id % 1000 === 0 ? null : 1,
  });
  await db.load('long', Array.from({ length: 8192 }, rowOf));
  await db.query('DELETE FROM long WHERE id % 1024 = 0');
  await db.query('ALTER TABLE long ADD COLUMN added integer DEFAULT 5');
  await db.query('CREATE TABLE unnamed (day date DEFAULT current_date, letters varchar(2))');
  await db.query('ALTER TABLE unnamed RENAME letters TO code');
  await db.query('ALTER TABLE unnamed RENAME TO "No Rows"');

  await db.bitmaps.put(1, [0, 65_536, 2 ** 32 - 1]);
  await db.bitmaps.put(2, [5, 65_536]);
}

/** Each row as text that loses nothing: not a bigint's digits, a NaN or a -0. */
export function spell(rows: readonly object[]): string[] {
  const cell = (value: unknown): string => {
    if (value instanceof Float32Array) return `[${value}]`;
    if (Object.is(value, -0)) return '-0';
    return typeof value === 'string' || Array.isArray(value) ? JSON.stringify(value) : String(value);
  };
  return rows.map((row) => Object.values(row).map(cell).join(' | '));
}

export async function answer(
  db: Client,
  queries: readonly string[],
  ranges: readonly string[],
): Promise<Pick<Recorded, 'queries' | 'bitmaps'>> {
  const rows = queries.map(async (text) => [text, spell((await db.query(text)).rows)]);
  const bits = ranges.map(async (text) => [text, [...(await db.bitmaps.query(text)).rows()]]);
  return { queries: Object.fromEntries(await Promise.all(rows)), bitmaps: Object.fromEntries(await Promise.all(bits)) };
}
