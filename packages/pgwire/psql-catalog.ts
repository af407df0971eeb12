/**
 * Answers the catalog queries behind psql's `\dt`, `\d`, `\dn` and `\l`. They use much of PostgreSQL that Slicebase has
 * no other need for, so each is known by how it begins, and answered from the list of tables.
 */
import { batchOf, declaredTypeName, defaultText, KiB, type QueryEvent, type TableInfo, TEXT } from '../core/index.ts';
import { namePattern } from './name-pattern.ts';

type Row = readonly (string | null)[];

interface Answer {
  readonly names?: readonly string[];
  readonly rows: readonly Row[];
}

const SCHEMA = 'public';
const OWNER = 'slicebase';
/** No query of psql's comes near it. */
const LONGEST_QUERY = 8 * KiB;

/** Keeps to the same table however others come and go between psql's queries. */
const oidOf = (table: TableInfo): string => String(Number.parseInt(table.id.slice(0, 8), 16) >>> 1);

function named(sql: string, tables: readonly TableInfo[]): TableInfo[] {
  const isWanted = namePattern(sql, 'c.relname');
  if (!namePattern(sql, 'n.nspname')(SCHEMA)) return [];
  return tables.filter(({ name }) => isWanted(name)).sort((a, b) => (a.name < b.name ? -1 : 1));
}

function numbered(sql: string, tables: readonly TableInfo[]): TableInfo[] {
  const oid = /(?:c\.oid|a\.attrelid) = '(\d+)'/.exec(sql)?.[1];
  return tables.filter((table) => oidOf(table) === oid);
}

/** For the listings, whose columns vary with psql's version and are all named `as "Title"`. */
function titled(sql: string, records: readonly Readonly<Record<string, string>>[]): Answer {
  const names = Array.from(sql.matchAll(/ as "([^"]+)"/gi), ([, name]) => name);
  return {
    names,
    rows: records.map((record) => names.map((name) => (Object.hasOwn(record, name) ? record[name] : null))),
  };
}

function listTables(sql: string, tables: readonly TableInfo[]): Answer {
  const listed = /c\.relkind IN \('r'/.test(sql) ? named(sql, tables) : [];
  const common = { Schema: SCHEMA, Type: 'table', Owner: OWNER, Persistence: 'permanent' };
  return titled(
    sql,
    listed.map(({ name, sizeBytes }) => ({ ...common, Name: name, Size: `${Math.ceil(sizeBytes / KiB)} kB` })),
  );
}

function relation(table: TableInfo): Row {
  const hasIndex = table.primaryKey.length > 0 ? 't' : 'f';
  return ['0', 'r', hasIndex, 'f', 'f', 'f', 'f', 'f', 'f', '', '0', '', 'p', 'd', null];
}

function attributes(table: TableInfo): Row[] {
  return table.columns.map((column) => {
    const notNull = column.notNull ? 't' : 'f';
    return [column.name, declaredTypeName(column), defaultText(column), notNull, null, '', '', 'p', '', null, null];
  });
}

function primaryKey({ name, columns, primaryKey: positions }: TableInfo): Row {
  const list = `(${positions.map((position) => columns[position].name).join(', ')})`;
  return [`${name}_pkey`, 't', 't', 'f', 't', list, `PRIMARY KEY ${list}`, 'p', 'f', 'f', 'f', '0', 'f'];
}

const QUERIES: readonly (readonly [RegExp, (sql: string, tables: readonly TableInfo[]) => Answer])[] = [
  [
    /^SELECT n\.nspname as "Schema",\n {2}c\.relname as "Name",\n {2}CASE c\.relkind .*\n {2}pg_catalog\.pg_get_userbyid/,
    listTables,
  ],
  [/^SELECT n\.nspname AS "Name",\n/, (sql) => titled(sql, [{ Name: SCHEMA, Owner: OWNER }])],
  [/^SELECT\s+d\.datname as "Name",\n/, (sql) => titled(sql, [{ Name: OWNER, Owner: OWNER, Encoding: 'UTF8' }])],
  [
    /^SELECT c\.oid,\n {2}n\.nspname,\n {2}c\.relname\nFROM pg_catalog\.pg_class c/,
    (sql, tables) => ({ rows: named(sql, tables).map((table) => [oidOf(table), SCHEMA, table.name]) }),
  ],
  [
    /^SELECT c\.relchecks, c\.relkind, c\.relhasindex,/,
    (sql, tables) => ({ rows: numbered(sql, tables).map(relation) }),
  ],
  [
    /^SELECT a\.attname,\n {2}pg_catalog\.format_type/,
    (sql, tables) => ({ rows: numbered(sql, tables).flatMap(attributes) }),
  ],
  [/^SELECT c2\.relname, i\.indisprimary,/, (sql, tables) => ({ rows: numbered(sql, tables).map(primaryKey) })],
  // Policies, statistics, publications, parents and children, and named NOT NULL constraints: no table has any.
  [
    /^SELECT (pol\.polname,|oid, stxrelid::|pubname\n|c\.oid::pg_catalog\.regclass[,\n]|c\.conname, a\.attname,)/,
    () => ({ rows: [] }),
  ],
];

/** Null for any statement that is not one of those queries. */
export function psqlAnswer(sql: string): ((tables: readonly TableInfo[]) => Iterable<QueryEvent>) | null {
  const isCatalogQuery = sql.length <= LONGEST_QUERY && sql.includes('FROM pg_catalog.pg_');
  const answer = isCatalogQuery ? QUERIES.find(([opening]) => opening.test(sql))?.[1] : undefined;
  if (answer === undefined) return null;
  return (tables) => {
    const { rows, names = (rows[0] ?? []).map(() => '?column?') } = answer(sql, tables);
    const types = names.map(() => TEXT);
    return [
      { kind: 'columns', fields: names.map((name) => ({ name, type: TEXT })) },
      { kind: 'rows', batch: batchOf(types, rows) },
      { kind: 'done', command: 'SELECT', rowCount: rows.length },
    ];
  };
}
